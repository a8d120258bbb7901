"""Dipping S-wave layers: the static that they cause, and the references where they are known."""
