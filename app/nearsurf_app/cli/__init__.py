"""The commands. Imports no Qt."""
