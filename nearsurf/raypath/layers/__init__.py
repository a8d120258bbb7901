"""Dipping S-wave layers: the static that they cause, and the references where they are known.

Start at `plane_waves.PlaneWaves`, the forward model. `references` checks the known locations and brings them
to the receivers, and `reference_edits` holds the changes that a user makes to them.
"""
