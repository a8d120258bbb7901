"""Automatic first breaks and their quality control."""
