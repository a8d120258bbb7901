"""Figures for files, drawn with matplotlib. Imports no Qt."""
