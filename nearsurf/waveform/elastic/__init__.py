"""P-SV finite differences with a free surface, topography and Q; start at `forward.simulate_elastic`."""
