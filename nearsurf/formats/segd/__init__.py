"""Demultiplexed SEG-D, the format of production recorders."""
