"""Plots and tables of the open project."""
