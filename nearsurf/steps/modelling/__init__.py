"""The steps that build P-wave models from first breaks."""
