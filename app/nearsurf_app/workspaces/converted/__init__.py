"""The Converted waves workspace and its panels."""
