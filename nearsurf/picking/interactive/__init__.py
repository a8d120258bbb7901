"""Aids to picking with the mouse."""
