"""Stations, the line, gathers and picks."""
