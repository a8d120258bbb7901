"""Stacking velocities found from semblance, with no help from the user."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.signal.correlation import refine_peaks
from nearsurf.statics.datum import long_wavelength
from nearsurf.statics.reflections import ReflectionData
from nearsurf.statics.semblance import Semblance, semblance_at
from nearsurf.statics.velocity_field import VelocityField, VelocityFunction

_PLACES = (5, 24)  # the fewest and the most
_LEAST_GAIN = 7.0  # panels of noise stay below this
_LEAST_USUAL_GAIN = 3.5  # and their median below this
_SHARE_OF_BEST = 0.2
_PERIODS_APART = 2.0
_PEAKS_ACROSS = 10  # the most that are told apart along the velocity axis
_INTERVAL_VELOCITY = (0.7, 2.5)  # what Dix's formula may give, over the stacking velocities above and below
_NEIGHBOURS = 5


class NoReflectionsError(InputError):
    """No semblance peak stands clear of the noise, so there are no stacking velocities to find."""


def find_velocities(data: ReflectionData, monitor: Monitor, vp_vs: float = 1.0) -> VelocityField:
    """Functions about half the longest offset apart, each through the strongest plausible chain of peaks."""
    midpoints, period = data.midpoint[data.used], data.period
    count = int(np.clip(2 * np.ptp(midpoints) / (long_wavelength(data.survey) or np.inf), *_PLACES))
    places = np.unique(np.quantile(midpoints, (np.arange(count) + 0.5) / count).round(2)).tolist()
    panels = parallel_map(lambda x: semblance_at(data, x, vp_vs), places, monitor, "Finding velocities")
    picked = [function for panel in panels if (function := _pick_panel(panel, period)).time.size]
    steadied = (_steadied(function, picked, _PERIODS_APART * period) for function in picked)
    functions = [function for function in steadied if function.time.size]
    if faint := 2 * len(functions) < len(places):
        # Statics that are still far out leave peaks that only stand clear of chance along the whole line.
        usual = replace(panels[len(panels) // 2], gain=np.median([panel.gain for panel in panels], axis=0))
        functions = [_pick_panel(usual, period, _LEAST_USUAL_GAIN)]
    if not functions[0].time.size:
        raise NoReflectionsError(
            "The records show no reflections that line up, so no stacking velocities were found.",
            "Apply statics first, filter out ground roll, or give a velocity. Refraction records often hold none.",
        )
    if faint:
        monitor.warn("The semblance peaks are faint and may be ground roll; check the stacking velocities.")
    return VelocityField(tuple(functions), vp_vs)


def _pick_panel(panel: Semblance, period: float, least_gain: float = _LEAST_GAIN) -> VelocityFunction:
    gain = panel.gain
    reach = round(_PERIODS_APART * period / panel.time[0])
    is_peak = gain == maximum_filter(gain, (len(gain) // _PEAKS_ACROSS + 1, 2 * reach + 1))
    is_peak[[0, -1]] = False
    is_peak &= gain > max(least_gain, _SHARE_OF_BEST * gain.max(initial=0, where=is_peak))
    column, row = np.nonzero(is_peak.T)
    exact = np.nan_to_num(refine_peaks(gain.T[column], row)[0] - row) + row
    time, velocity = panel.time[column], np.interp(exact, np.arange(len(gain)), panel.velocity)
    chain = _best_chain(time, velocity, gain[row, column].astype(float), _PERIODS_APART * period)
    return VelocityFunction(panel.x, time[chain], velocity[chain])


def _best_chain(time: Floats, velocity: Floats, score: Floats, gap: float) -> Ints:
    """The peaks with the greatest total score among those that a layered ground could give together."""

    def total(chain: list[int]) -> float:
        return float(score[chain].sum())

    chains: list[list[int]] = []
    slowest, fastest = _INTERVAL_VELOCITY
    moment = time * velocity**2
    for last in range(len(time)):
        span = time[last] - time[:last]
        dix_squared = (moment[last] - moment[:last]) / np.maximum(span, gap)
        lowest, highest = (slowest * velocity[:last]) ** 2, (fastest * velocity[last]) ** 2
        fits = (span >= gap) & (lowest < dix_squared) & (dix_squared < highest)
        before = max((chains[i] for i in np.flatnonzero(fits)), key=total, default=[])
        chains.append([*before, last])
    return np.array(max(chains, key=total, default=[]), np.int64)


def _steadied(function: VelocityFunction, functions: list[VelocityFunction], gap: float) -> VelocityFunction:
    """With the picks that it lacks taken from its neighbours, and each the median of those that reach its time.

    One stray or short function would otherwise bend the moveout, and residual statics would bend to match.
    """
    near = sorted(functions, key=lambda other: abs(other.x - function.x))[:_NEIGHBOURS]
    times: list[float] = []
    velocities = []
    for time in np.concatenate([other.time for other in near]).tolist():
        reaching = [other for other in near if other.time[0] - gap <= time <= other.time[-1] + gap]
        if len(reaching) >= min(2, len(near)) and all(abs(time - taken) >= gap for taken in times):
            times.append(time)
            velocities.append(np.median([np.interp(time, other.time, other.velocity) for other in reaching]))
    order = np.argsort(times)
    return VelocityFunction(function.x, np.array(times)[order], np.array(velocities)[order])
