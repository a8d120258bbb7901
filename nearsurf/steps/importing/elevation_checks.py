"""Elevations that no ground has between such close stations."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.checks import Check, Failure, Location
from nearsurf.core.monitor import Monitor
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.naming import ROLES, name_station
from nearsurf.survey.groups import label_rows
from nearsurf.survey.survey import Survey

_STEEPEST, _ABSURD = (
    120.0,
    500.0,
)  # %: loose ground stands at up to 80, and a crew needs ropes well before 120
_SCREE = 85.0  # %: no whole line is steeper, but a column of distances taken for elevations gives 100
_BANK = 3.0  # m: ditches, walls and embankments are real, and cost a static little
_PEAK_SLOPE = (
    0.5  # on both sides of one station. Empirical: a ridge or a gully that sharp spans more than one
)
_CORRECT = "Correct the elevation in its table, or import the topography (--topography). Check the units too."


def check_elevations(draft: Draft, survey: Survey, monitor: Monitor) -> None:
    """Judge the slopes between receivers, and each trace's elevations against the receivers on either side."""
    if len(survey.receivers) > 2:
        monitor.judge(_steepest_slope(draft, survey))
        monitor.judge(_usual_slope(survey))
        monitor.judge(_lone_elevation(draft, survey))


def _steepest_slope(draft: Draft, survey: Survey) -> Check:
    receivers = survey.receivers
    rise, run = np.abs(np.diff(receivers.z)), np.hypot(*np.diff(receivers.on_map, axis=0).T)
    slope = 100 * rise / np.maximum(run, 100 * _BANK / _STEEPEST)
    worst = int(slope.argmax())
    first, second = (int(np.argmax(survey.receiver == station)) for station in (worst, worst + 1))
    name = name_station(draft, "receiver", second)
    failure = Failure(
        f"The ground goes from {receivers.z[worst]:g} to {receivers.z[worst + 1]:g} m in the {run[worst]:.3g} m "
        f"from {name_station(draft, 'receiver', first)} to {name}.",
        _CORRECT,
        name,
        Location(float(receivers.x[worst + 1]), second),
    )
    return Check.at_most("Steepest slope", slope[worst], _STEEPEST, failure, "%", _ABSURD)


def _usual_slope(survey: Survey) -> Check:
    """Over a quarter of the line at a time, which scatter in the elevations does not steepen."""
    x, z = survey.receivers.x, survey.receivers.z
    step = max(len(x) // 4, 1)
    slope = 100 * float(np.median(np.abs(z[step:] - z[:-step]) / np.maximum(x[step:] - x[:-step], _BANK)))
    failure = Failure(
        f"Most of the line slopes by {slope:.0f}% or more.",
        "Check that the right column was taken for the elevation, and that it is in metres.",
    )
    return Check.at_most("Median slope", slope, _SCREE, failure, "%")


def _lone_elevation(draft: Draft, survey: Survey) -> Check:
    traces, receivers = survey.traces, survey.receivers
    # One trace for each elevation that a station is given.
    at_receivers = np.sort(label_rows(survey.receiver, traces.receiver_z)[1])
    at_sources = np.sort(label_rows(survey.source, traces.source_z)[1])
    receiver, source = survey.receiver[at_receivers], survey.source[at_sources]
    following = np.searchsorted(receivers.x, survey.sources.x[source])
    before, after = np.append(receiver - 1, following - 1), np.append(receiver + 1, following)
    z = np.append(traces.receiver_z[at_receivers], traces.source_z[at_sources])
    x = np.append(receivers.x[receiver], survey.sources.x[source])
    place = np.vstack([receivers.on_map[receiver], survey.sources.on_map[source]]) @ [1, 1j]
    neighbours = np.array([before, after]).clip(0, len(survey.receivers) - 1)
    beside = survey.receivers.z[neighbours]
    height = z - z.clip(beside.min(0), beside.max(0))
    run: Floats = np.abs((survey.receivers.easting + 1j * survey.receivers.northing)[neighbours] - place).max(
        0
    )
    # Beyond the last receiver the ground may go on climbing.
    inside = (before >= 0) & (after < len(survey.receivers))
    allowed = np.maximum(_BANK, run * np.where(inside, _PEAK_SLOPE, _STEEPEST / 100))
    worst = int((np.abs(height) / allowed).argmax())
    role, row = ROLES[worst >= len(receiver)], int(np.append(at_receivers, at_sources)[worst])
    name = name_station(draft, role, row)
    failure = Failure(
        f"The {name} has an elevation of {z[worst]:g} m, which is {abs(height[worst]):.1f} m "
        f"{'above' if height[worst] > 0 else 'below'} the receivers beside it.",
        _CORRECT + (" A charge's depth belongs in source_depth." if role == "source" else ""),
        name,
        Location(float(x[worst]), row),
    )
    return Check.at_most(
        "Height of one station off its neighbours", abs(height[worst]), allowed[worst], failure, "m"
    )
