"""Aids to picking with the mouse.

`snap` moves a time onto a phase, and `track` follows an event from a seed.
"""
