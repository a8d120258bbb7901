"""The short spreads in which dispersion is measured, and the shots that serve each."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.survey.survey import Survey

FEWEST_CHANNELS = 8
# A spread of up to the first number is one site, and is taken whole if shots stand beyond it. On a longer line a
# window of the second still parts the modes, and follows changes a few depths long.
_ONE_SITE, _ON_A_LINE = 48, 20
# From a shot to the nearest receiver, in window lengths. Nearer, the wave is not yet plane; farther, the higher
# modes have outrun the fundamental's high frequencies.
_NEAREST, _FARTHEST = 0.1, 1.2
_MOST_SHOTS, _MOST_WINDOWS = 40, 200
_LIVE = 0.75  # of a window's receivers must have recorded a shot


@dataclass(frozen=True, eq=False)
class Window:
    """Positions are metres along the line."""

    receiver_x: Floats
    traces: Ints
    """A row for each shot and a column for each receiver; -1 for none."""
    travels_back: Ints
    """The rows whose shot stands at the larger x."""

    @property
    def x(self) -> float:
        return round(float(self.receiver_x.mean()), 3)

    @property
    def length(self) -> float:
        return float(np.ptp(self.receiver_x))

    @property
    def wavelengths(self) -> tuple[float, float]:
        """The shortest that is not aliased, for a wave of known direction, and the longest that is resolved."""
        return float(np.median(np.diff(self.receiver_x))), 1.1 * self.length


def lay_windows(
    survey: Survey, channels: int | None, nearest: float | None, farthest: float | None
) -> list[Window]:
    """Each overlaps the next by three quarters. By default they are shortened until most have a shot beyond an end."""
    receivers = np.unique(survey.receiver[~survey.dead])
    if len(receivers) < max(channels or 0, FEWEST_CHANNELS):
        raise InputError(
            f"There are {len(receivers)} live receivers, and a dispersion image needs {channels or FEWEST_CHANNELS}.",
            "Record more channels, or ask for fewer (--channels).",
        )
    longest = len(receivers) if len(receivers) <= _ONE_SITE else _ON_A_LINE
    best: list[Window] = []
    for count in (
        [channels] if channels else np.unique(np.linspace(FEWEST_CHANNELS, longest, 6).astype(int))[::-1]
    ):
        room = len(receivers) - count
        starts = np.unique(
            np.linspace(0, room, min(-(-4 * room // count) + 1, _MOST_WINDOWS)).round().astype(int)
        )
        laid = (_window(survey, receivers[start : start + count], nearest, farthest) for start in starts)
        served = [window for window in laid if len(window.traces)]
        if 2 * len(served) > len(starts):
            return served
        best = best or served
    if not best:
        raise InputError(
            "No shot stands beyond the end of any stretch of the spread, within the offsets allowed.",
            "Allow other offsets, or use fewer channels.",
        )
    return best


def _window(survey: Survey, receivers: Ints, nearest: float | None, farthest: float | None) -> Window:
    x, source_x = survey.receivers.x[receivers], survey.sources.x[survey.shot_source]
    length, away = np.ptp(x), np.maximum(x[0] - source_x, source_x - x[-1])
    allowed = (away >= (nearest or 0)) & (away > 0) & (away <= (farthest or np.inf))
    preferred = allowed & (away >= (_NEAREST * length if nearest is None else 0))
    preferred &= away <= (_FARTHEST * length if farthest is None else np.inf)
    for shots in (preferred, allowed):
        chosen = np.flatnonzero(shots)[np.argsort(away[shots], kind="stable")][:_MOST_SHOTS]
        traces = np.full((len(chosen), len(x)), -1)
        for row, shot in zip(traces, chosen, strict=True):
            own = survey.shots[shot]
            own = own[np.isin(survey.receiver[own], receivers) & ~survey.dead[own]]
            row[np.searchsorted(receivers, survey.receiver[own])] = own
        if (recorded := (traces >= 0).mean(1) >= _LIVE).any():
            break
    return Window(x, traces[recorded], np.flatnonzero(source_x[chosen[recorded]] > x[-1]))
