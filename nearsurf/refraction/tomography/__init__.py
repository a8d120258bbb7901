"""Velocity models from first arrivals: layered, linear and gridded inversions."""
