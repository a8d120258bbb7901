"""The steps of wave modelling, waveform inversion and its checks."""
