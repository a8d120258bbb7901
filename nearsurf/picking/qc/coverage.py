"""Where the automatic picker lost the arrival, and the checks of its run."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.checks import Check, Failure, Location
from nearsurf.core.monitor import Monitor
from nearsurf.picking.automatic.line import PickedLine
from nearsurf.survey.survey import Survey

_STRETCH = 3  # traces in a row; fewer are bad geophones, not a lost arrival
_LOST = 35.0, 85.0  # % of the traces: doubtful, bad. Beyond the first, whole offsets are missing from a model
_LOST_SHOT = 0.9  # of its traces
_LOST_SHOTS = 10.0, 60.0  # % of the shots
_STRAY = 0.5  # periods from the fit: another lobe
_STRAYS = 5.0, 25.0  # % of the picks
_UNSUPPORTED = 0.5  # a pick less likely than this shows where to look
# % of the picks; the first best parts the generated surveys with a fifth wrong from the sound ones.
_UNSURE = 10.0, 40.0
_MOVED_SHOTS = 0.0, 30.0  # % of the shots


@dataclass(frozen=True)
class LostStretch:
    """Live traces in a row, on one side of a shot, that have no pick. Offsets are signed, in metres."""

    shot: int
    nearest_offset: float
    farthest_offset: float
    traces: int


def lost_stretches(survey: Survey, line: PickedLine) -> list[LostStretch]:
    """In order of shot, and along the spread."""
    found = []
    for shot, traces in enumerate(survey.shots):
        sought = traces[line.sought[traces]]
        lost, before = ~line.picks.picked[sought], survey.offset[sought] < 0
        for run in np.split(sought, 1 + np.flatnonzero(np.diff(lost) | np.diff(before))):
            if len(run) >= _STRETCH and np.isnan(line.picks.time[run[0]]):
                nearest, farthest = sorted(survey.offset[run[[0, -1]]].tolist(), key=abs)
                found.append(LostStretch(shot, nearest, farthest, len(run)))
    return found


def check_picked_line(survey: Survey, line: PickedLine, monitor: Monitor) -> None:
    """How much was lost, whether the picks agree with each other, and whether they agree with the geometry."""
    if not line.sought.any():
        return
    lost, sought = line.sought & ~line.picks.picked, _by_shot(survey, line.sought)
    share = 100 * lost.sum() / line.sought.sum()
    beyond = (
        f", mostly at offsets over {np.quantile(np.abs(survey.offset[lost]), 0.2):.0f} m"
        if lost.any()
        else ""
    )
    failure = _failure(
        survey,
        lost,
        f"The first arrival was lost on {share:.0f}% of the live traces{beyond}, and they have no pick.",
        "Give a filter (--low-cut, --high-cut), stack repeated blows, or limit the offsets (--max-offset).",
    )
    monitor.judge(Check.at_most("Traces where the arrival was lost", share, _LOST[0], failure, "%", _LOST[1]))

    silent = _by_shot(survey, lost) > _LOST_SHOT * sought
    failure = _failure(
        survey,
        lost & silent[survey.shot],
        f"{silent.sum()} of the shots have almost no picks.",
        "Look at them: pick a few traces of each by hand, or kill a misfire.",
    )
    share = 100 * silent.sum() / np.count_nonzero(sought)
    monitor.judge(Check.at_most("Shots without picks", share, _LOST_SHOTS[0], failure, "%", _LOST_SHOTS[1]))

    strays = np.abs(line.misfit) > _STRAY
    share = 100 * strays.sum() / max(np.isfinite(line.misfit).sum(), 1)
    failure = _failure(
        survey,
        strays,
        f"{share:.0f}% of the picks are over half a period from what the other shots predict.",
        "Check the geometry; then correct a few shots by hand and pick again.",
    )
    monitor.judge(
        Check.at_most("Picks that the line contradicts", share, _STRAYS[0], failure, "%", _STRAYS[1])
    )

    judged = np.isfinite(line.support)
    share = 100 * float(np.sum(1 - line.support[judged].clip(max=1))) / max(int(judged.sum()), 1)
    failure = _failure(
        survey,
        line.support < _UNSUPPORTED,
        f"The first arrival is unclear: by the picker's odds {share:.0f}% of the picks are on another lobe or wave.",
        "Look at a few shots. Correct two by hand, or draw a corridor, and pick again.",
    )
    monitor.judge(Check.at_most("Picks likely to be wrong", share, _UNSURE[0], failure, "%", _UNSURE[1]))

    moved = line.sought & (line.offset != survey.offset)
    count = np.count_nonzero(_by_shot(survey, moved))
    failure = _failure(
        survey,
        moved,
        f"On {count} of the shots the earliest and strongest traces are not those beside the source.",
        "Correct the source positions, or look for field errors (field-errors), and pick again.",
    )
    share = 100 * count / np.count_nonzero(sought)
    monitor.judge(
        Check.at_most(
            "Sources that the records put elsewhere", share, _MOVED_SHOTS[0], failure, "%", _MOVED_SHOTS[1]
        )
    )


def _by_shot(survey: Survey, chosen: Bools) -> Ints:
    return np.bincount(survey.shot[chosen], minlength=len(survey.shots))


def _failure(survey: Survey, wrong: Bools, finding: str, mend: str) -> Failure:
    """It leads to the nearest such trace of the shot that has most."""
    shot = int(_by_shot(survey, wrong).argmax())
    traces = survey.shots[shot]
    distance: Floats = np.where(wrong[traces], np.abs(survey.offset[traces]), np.inf)
    trace = int(traces[distance.argmin()])
    x = float(survey.source_chainage[trace])
    return Failure(finding, mend, f"most in shot {shot + 1}, at x = {x:.6g} m", Location(x, trace))
