"""The views of the Surface waves workspace."""
