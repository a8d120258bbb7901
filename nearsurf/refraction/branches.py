"""Which layer each first arrival has travelled in."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.profiles import nearest_index
from nearsurf.models.layered import LayeredModel
from nearsurf.refraction.delay_time.crossovers import Crossovers


def layers_by_crossover(crossovers: Crossovers, source_x: Floats, offset: Floats) -> Ints:
    """0 for the direct wave, k for the head wave of refractor k. Positions and signed offsets are in metres."""
    source = nearest_index(crossovers.source_chainage, source_x)
    return (np.abs(offset) >= crossovers.offset[:, (offset > 0).astype(int), source]).sum(0)


def layers_by_time(model: LayeredModel, source_x: Floats, receiver_x: Floats) -> Ints:
    """Likewise for a model without crossovers: the layer whose branch is earliest by the delay-time equation.

    Branch k takes t = τ(source) + τ(receiver) + ∫ dx / v_k, with τ = Σ h_j √(1/v_j² − 1/v_k²) over the layers above.
    With a gradient g the run along the layer shortens from T to (2/g) asinh(gT/2), as for a diving wave. Dip is
    neglected, so an arrival next to a crossover may go to the neighbouring branch.
    """
    thickness, gradient = np.diff(model.tops, axis=0), model.gradient_or_zero
    overburden = model.velocity[:-1] + gradient[:-1] * thickness / 2
    times = []
    for layer, velocity in enumerate(model.velocity):
        vertical = np.sqrt((1 / overburden[:layer] ** 2 - 1 / velocity**2).clip(0))
        delay = (thickness[:layer] * vertical).sum(0)
        along = cumulative_trapezoid(1 / velocity, model.x, initial=0)
        # Beyond the model's ends its velocities go on.
        source, receiver = (
            np.interp(x, model.x, along)
            + (x - x.clip(model.x[0], model.x[-1])) / np.interp(x, model.x, velocity)
            for x in (source_x, receiver_x)
        )
        half_gain = max(float(gradient[layer].mean()), 1e-9) / 2
        run = np.arcsinh(half_gain * np.abs(receiver - source)) / half_gain
        times.append(run + np.interp(source_x, model.x, delay) + np.interp(receiver_x, model.x, delay))
    return np.argmin(times, axis=0)
