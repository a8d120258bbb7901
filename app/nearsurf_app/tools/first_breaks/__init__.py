"""Mouse tools for a gather of first breaks."""
