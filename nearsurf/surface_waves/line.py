"""Dispersion curves along a whole line."""

from collections.abc import Sequence

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.checks import Check, Failure
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.surface_waves.imaging import ImageMethod, dispersion_image
from nearsurf.surface_waves.ridge import fundamental_mode, may_be_higher_mode, pick_uncertainty
from nearsurf.surface_waves.windows import Window
from nearsurf.survey.gather import ReadGather

_NEIGHBOURS = 2  # windows on each side, which share at least half of their receivers
_ASTRAY = 0.1  # of the velocity: windows that overlap so much cannot differ by more
_MOSTLY = 80.0  # %
_LEAST_RANGE = 2.0  # of the wavelengths: with less, a curve senses one depth only


def measure_dispersion(
    windows: Sequence[Window],
    read: ReadGather,
    method: ImageMethod,
    band: tuple[float, float],
    is_love: bool,
    monitor: Monitor,
) -> DispersionCurves:
    """The fundamental mode's phase velocity in m/s against frequency, at the middle of each window.

    Only frequencies within the `band`, in Hz, are kept. Picks that disagree with the windows beside them are dropped.
    """

    suspect: list[float] = []

    def curve(window: Window) -> DispersionCurves:
        image = dispersion_image(window, read, method)
        rows, velocity = fundamental_mode(image)
        suspect.extend([window.x] * may_be_higher_mode(image, rows, velocity))
        error, count = pick_uncertainty(image, rows, velocity), len(rows)
        return DispersionCurves(
            np.full(count, window.x), np.zeros(count, int), image.frequency[rows], velocity, error, is_love
        )

    first, *others = parallel_map(curve, windows, monitor, "Imaging dispersion")
    curves = first.joined(*others)
    curves = curves.take((curves.frequency >= band[0]) & (curves.frequency <= band[1]))
    x = np.array([window.x for window in windows])
    curves = curves.take(~_astray(curves, np.searchsorted(x, curves.x)))
    if not len(curves):
        raise InputError(
            "No surface wave stands clear of the noise in any window.",
            "Check the positions and the component. Records that were filtered, muted or cut short may hold none.",
        )
    _judge(curves, x, monitor)
    failure = Failure.along(
        np.sort(suspect),
        f"In {len(suspect)} windows a slower ridge lies below the curve's frequencies, so that may be a higher mode.",
        "Look at their images. Pick the slowest ridge as the fundamental, and this one as a higher mode.",
    )
    share = 100 * len(suspect) / len(x)
    monitor.judge(Check.at_most("Curves that may be a higher mode", share, 100 - _MOSTLY, failure, "%"))
    return curves


def _astray(curves: DispersionCurves, window: Ints) -> Bools:
    astray = np.zeros(len(curves), bool)
    for frequency in np.unique(curves.frequency):
        rows = np.flatnonzero(curves.frequency == frequency)
        for row in rows:
            near = curves.velocity[rows[np.abs(window[rows] - window[row]) <= _NEIGHBOURS]]
            astray[row] = abs(curves.velocity[row] / np.median(near) - 1) > _ASTRAY
    return astray


def _judge(curves: DispersionCurves, x: Floats, monitor: Monitor) -> None:
    ranges = np.array([_wavelength_range(curves.at(each)) for each in x])
    failure = Failure.along(
        x[ranges == 0],
        f"The fundamental mode was not found in {np.sum(ranges == 0)} of {len(x)} windows.",
        "Pick it by hand on their images, or change the channels and offsets.",
    )
    monitor.judge(
        Check.at_least("Windows with a curve", 100 * np.mean(ranges > 0), _MOSTLY, failure, "%", _MOSTLY / 3)
    )
    failure = Failure.along(
        x[(ranges > 0) & (ranges < _LEAST_RANGE)],
        "The curves span too few wavelengths to tell one depth from another.",
        "Use more channels for longer waves, or nearer offsets for shorter ones.",
    )
    usual = float(np.median(ranges[ranges > 0]))
    monitor.judge(Check.at_least("Longest over shortest wavelength", usual, _LEAST_RANGE, failure))


def _wavelength_range(curve: DispersionCurves) -> float:
    return float(curve.wavelength.max() / curve.wavelength.min()) if len(curve) else 0.0
