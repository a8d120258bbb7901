"""Filters, gain and correlation."""
