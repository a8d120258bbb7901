"""The views of a 3D survey."""
