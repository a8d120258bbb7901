"""The Waveform workspace and its panels."""
