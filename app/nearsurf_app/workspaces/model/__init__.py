"""The Model workspace and its panels."""
