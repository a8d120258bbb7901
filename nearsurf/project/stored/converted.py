"""Stored types of converted waves."""

TYPES: dict[str, type] = {}
