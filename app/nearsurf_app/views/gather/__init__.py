"""Seismic traces on the screen."""
