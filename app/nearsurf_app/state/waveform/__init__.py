"""What the views of the Waveform workspace share."""
