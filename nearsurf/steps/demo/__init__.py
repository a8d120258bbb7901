"""The demonstration lines."""
