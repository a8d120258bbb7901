"""Dialogs of the one-station methods."""
