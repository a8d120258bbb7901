"""Traveltimes and turning-ray tomography in 3D."""
