"""Bringing records and tables into a project."""
