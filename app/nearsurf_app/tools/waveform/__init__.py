"""The tools of the Waveform workspace."""
