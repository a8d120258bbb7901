"""Early-arrival full-waveform inversion (FWI) for slowness."""
