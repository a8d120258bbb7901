"""Noise removal and filtering of a shot gather before it is picked.

Start at `gather.PreparedGather.of`, which applies the filters of `noise` in turn.
"""
