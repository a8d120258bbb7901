"""Elastic lines that differ in depth, velocity, spacing and band."""

import numpy as np

from nearsurf.synthetic.elastic import SURFACE, ElasticDesign


def drawn_design(seed):
    """Sizes are drawn in wavelengths, which keeps every line about as cheap to model as the next."""
    random = np.random.default_rng(1000 + seed)
    between = random.uniform
    frequency, slowest = np.exp(between(np.log(12), np.log(45))), between(220, 520)
    wavelength = slowest / frequency
    s_velocity = slowest * np.array([1, between(1.25, 1.6), between(1.9, 2.6)])
    fastest = s_velocity[2] * between(1.8, 2.7)
    p_velocity = slowest * between(1.9, 2.6), max(fastest * between(0.65, 0.9), 1.8 * s_velocity[1]), fastest
    first_bed, spacing = wavelength * between(10, 13), round(wavelength * between(0.35, 0.55), 1)
    steps = np.cumprod(between(1.12, 1.24, 3))
    beds = tuple(zip(first_bed * np.array([1, between(1.4, 1.6), between(1.8, 2.0)]), steps, strict=True))
    top = wavelength * between(0.4, 0.9)
    return ElasticDesign(
        receivers=round(36 * wavelength / spacing),
        spacing=spacing,
        shot_step=2,
        max_offset=first_bed * between(1.8, 2.3),
        frequency=frequency,
        charge_depth=0.0 if seed % 5 == 4 else round(top * between(0.35, 0.7), 1),
        thickness=(top, wavelength * between(0.7, 1.5)),
        s_velocity=tuple(s_velocity),
        p_velocity=p_velocity,
        channel=between(0.5, 1.3),
        channel_width=wavelength * between(5, 8.5),
        velocity_change=0.15 * (seed % 3 == 2),
        relief=wavelength * between(0.1, 0.25) * (seed % 2),
        beds=beds[: random.integers(2, 4)],
        noise=between(0.2, 1.0),
        seed=seed,
    )


def vertical_statics(truth):
    """Seconds by receiver, to the mean surface at the half-space's velocity."""
    slowness = 1 / truth.velocity
    weathering = (np.diff(truth.tops, axis=0) * (slowness[-1] - slowness[:-1])).sum(0)
    return weathering + (SURFACE - truth.surface_z) * slowness[-1]
