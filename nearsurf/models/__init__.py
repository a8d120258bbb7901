"""Layered and gridded velocity models."""
