"""The damped Gauss-Newton inversion of Cova, Henley and Innanen: each receiver by itself."""

from dataclasses import replace

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms, robust_scale
from nearsurf.raypath.inversion.expected_change import expected_velocity_change
from nearsurf.raypath.inversion.settings import (
    DEFAULT_THICKNESS_CHANGE,
    InversionSettings,
    LayerEstimate,
    as_model,
)
from nearsurf.raypath.layers.plane_waves import LayerColumns, PlaneWaves
from nearsurf.raypath.observations import Observations, calibrate

# Both by trial.
_DIP_CHANGE = np.radians(5)  # prior deviation; dips hardly move the static, so noise would swing them
_MAX_STEP = 1.0  # prior standard deviations; keeps a step where the linearisation holds


def invert_each_receiver(
    observed: Observations, settings: InversionSettings, monitor: Monitor, start_factor: float = 1.0
) -> LayerEstimate:
    """Fit the calibrated static C(p) at each receiver alone, with steps (JᵀWJ + μ I)⁻¹ JᵀW r.

    r is observed less modelled, W the picks' inverse variance and μ the damping. The unknowns are log
    thickness, log slowness and dip, each in units of its prior standard deviation. The start has the
    references' thicknesses and velocities times `start_factor`.
    """
    x, start = observed.receivers.x, observed.known.interpolated_to(observed.receivers)
    layers, picked, observed_static = len(start.depth), observed.weight > 0, calibrate(observed).static
    velocity_change = settings.velocity_change or expected_velocity_change(observed.known)
    changes = [settings.thickness_change or DEFAULT_THICKNESS_CHANGE, velocity_change, _DIP_CHANGE]
    scale, identity = np.repeat(changes, layers), np.eye(3 * layers)
    columns = _updated(start, np.log(start_factor) * np.repeat([1, -1, 0], layers)[:, None])
    history = []
    for iteration in range(settings.iterations + 1):
        waves = PlaneWaves.through(columns.take(observed.station), observed.p)
        residuals = observed_static - waves.static(observed.datum)
        history.append(rms(residuals[picked]))
        error = max(robust_scale((residuals * np.sqrt(observed.weight))[picked]), observed.noise_floor)
        chain = _chain(columns) * scale
        derivatives = waves.derivatives().transpose(1, 2, 0) @ chain[observed.station]
        weighted = derivatives.swapaxes(1, 2) * observed.weight[:, None] / error**2
        normal = observed.by_receiver(weighted @ derivatives)
        if iteration == settings.iterations:
            break
        right = observed.by_receiver(weighted @ residuals[..., None])
        step = np.linalg.solve(normal + settings.damping * identity, right)[..., 0]
        step /= np.maximum(np.abs(step).max(1, keepdims=True) / _MAX_STEP, 1)
        columns = _updated(columns, (step * scale).T)
        monitor.progress("Inverting Δτ", iteration + 1, settings.iterations)
    sd = np.sqrt((chain @ np.linalg.inv(normal + identity) * chain).sum(2)).T
    # A receiver without picks takes its neighbours' layers, and keeps the prior's deviations.
    solved = np.unique(observed.station)
    columns = LayerColumns.under(as_model(x[solved], columns.take(solved)), x)
    return LayerEstimate(replace(columns, surface_z=start.surface_z), sd, error, np.array(history))


def _updated(columns: LayerColumns, step: Floats) -> LayerColumns:
    thickness, slowness, dip = np.split(step, 3)
    return LayerColumns(
        columns.surface_z,
        np.cumsum(columns.thickness * np.exp(thickness), axis=0),
        columns.slowness * np.exp(np.pad(slowness, ((0, 1), (0, 0)))),
        columns.dip + dip,
    )


def _chain(columns: LayerColumns) -> Floats:
    """For each receiver: depths, slownesses and dips by log thicknesses, log slownesses and dips."""
    layers = len(columns.depth)
    pattern = np.eye(3 * layers)
    pattern[:layers, :layers] = np.tril(np.ones((layers, layers)))
    rates = np.vstack([columns.thickness, columns.slowness[:-1], np.ones_like(columns.dip)])
    return pattern * rates.T[:, None]
