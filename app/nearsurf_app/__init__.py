"""The two front ends: the commands and the window. Nothing here is public API."""
