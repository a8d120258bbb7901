"""Noise removal and filtering of a shot gather before it is picked."""
