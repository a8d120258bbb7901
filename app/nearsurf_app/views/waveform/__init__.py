"""The views of wave modelling, waveform inversion and its checks."""
