"""Delay times of a 3D survey. Start at `solve.solve_areal_delay_times`."""
