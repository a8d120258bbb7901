"""Automatic velocity analysis: NMO velocities picked from semblance panels."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.checks import Check, Failure
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.signal.correlation import refine_peaks
from nearsurf.statics.datum import long_wavelength
from nearsurf.statics.reflections import ReflectionData
from nearsurf.statics.semblance import Semblance, semblance_at
from nearsurf.statics.velocity_field import VelocityField, VelocityFunction

_LOCATIONS = (5, 24)  # the fewest and the most: enough for a median, and a bound on the time taken
_LEAST_RATIO = 7.0  # empirical: panels of noise stay below this
_LEAST_MEDIAN_RATIO = 3.5  # and their median below this
_SHARE_OF_BEST = 0.2  # weaker peaks are mostly side lobes and multiples. Empirical
_PERIODS_APART = 2.0  # nearer peaks are lobes of one wavelet
_PEAKS_ACROSS = 10  # the most that are told apart along the velocity axis
# What Dix's formula may give, over the stacking velocities above and below. Empirical: allows a mild velocity
# inversion, and rejects a jump to ground roll.
_INTERVAL_VELOCITY = (0.7, 2.5)
_NEIGHBOURS = 5  # functions in the median, which outvotes two bad ones


class NoReflectionsError(InputError):
    """No semblance peak stands clear of the noise, so there are no stacking velocities to find."""


def find_velocities(data: ReflectionData, monitor: Monitor, vp_vs: float = 1.0) -> VelocityField:
    """Stacking velocities in m/s, picked on semblance panels about half the longest offset apart.

    Each function is the strongest chain of peaks whose interval velocities are plausible by Dix's formula,

        v_interval² = (t2 v2² - t1 v1²) / (t2 - t1)

    and is then median-filtered along the line. Times are seconds from the floating datum. `vp_vs` above 1
    scans the moveout of converted waves.
    """
    midpoints, period = data.midpoint[data.used], data.period
    count = int(np.clip(2 * np.ptp(midpoints) / (long_wavelength(data.survey) or np.inf), *_LOCATIONS))
    locations = np.unique(np.quantile(midpoints, (np.arange(count) + 0.5) / count).round(2)).tolist()
    panels = parallel_map(lambda x: semblance_at(data, x, vp_vs), locations, monitor, "Finding velocities")
    picked = [function for panel in panels if (function := _pick_panel(panel, period)).time.size]
    filtered = (_median_filtered(function, picked, _PERIODS_APART * period) for function in picked)
    functions = [function for function in filtered if function.time.size]
    clear = Check.at_least(
        "Places with clear semblance peaks",
        100 * len(functions) / len(locations),
        50,
        Failure("The semblance peaks are faint and may be ground roll.", "Check the stacking velocities."),
        "%",
    )
    if clear.failure:
        # Statics that are still far out leave peaks that only stand clear of chance along the whole line.
        usual = replace(
            panels[len(panels) // 2], power_ratio=np.median([panel.power_ratio for panel in panels], axis=0)
        )
        functions = [_pick_panel(usual, period, _LEAST_MEDIAN_RATIO)]
    if not functions[0].time.size:
        raise NoReflectionsError(
            "The records show no reflections that line up, so no stacking velocities were found.",
            "Apply statics first, filter out ground roll, or give a velocity. Refraction records often hold none.",
        )
    monitor.judge(clear)
    return VelocityField(tuple(functions), vp_vs)


def _pick_panel(panel: Semblance, period: float, least_ratio: float = _LEAST_RATIO) -> VelocityFunction:
    power_ratio = panel.power_ratio
    reach = round(_PERIODS_APART * period / panel.time[0])
    is_peak = power_ratio == maximum_filter(
        power_ratio, (len(power_ratio) // _PEAKS_ACROSS + 1, 2 * reach + 1)
    )
    is_peak[[0, -1]] = False
    is_peak &= power_ratio > max(least_ratio, _SHARE_OF_BEST * power_ratio.max(initial=0, where=is_peak))
    column, row = np.nonzero(is_peak.T)
    exact = np.nan_to_num(refine_peaks(power_ratio.T[column], row)[0] - row) + row
    time, velocity = panel.time[column], np.interp(exact, np.arange(len(power_ratio)), panel.velocity)
    chain = _best_chain(time, velocity, power_ratio[row, column].astype(float), _PERIODS_APART * period)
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


def _median_filtered(
    function: VelocityFunction, functions: list[VelocityFunction], gap: float
) -> VelocityFunction:
    """With the picks that it lacks taken from its neighbours, and each the median of those that reach its time.

    One outlying or short function would otherwise bend the moveout, and residual statics would bend to match.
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
