"""Stations that cannot stand where the input puts them."""

import numpy as np
from scipy.spatial import KDTree

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.checks import Check, Failure, Location
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.naming import ROLES, first_few, name_station
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import MAP_COLUMNS, NO_FILE

# From the middle of the receivers, in lengths of the line. Meshes and stacks grow with that length, so one such
# station costs minutes and gigabytes. Shots are fired a few lengths off the end on purpose.
_OUT_OF_REACH = {"receiver": 3.0, "source": 10.0}
_ON_LINE = 0.8  # the share of the receivers that is taken to be in its right place
_FEWEST_RECEIVERS = 5  # fewer do not show where the line is
_STATIONS_APART = (
    6.0  # spacings. Empirical: a road or a ditch leaves gaps, but not on both sides of one receiver
)
_SPREADS_OFF_END = 3.0  # an off-end shot needs to be no farther out than the deepest crossover
_SHORTEST_SPREAD = 1.0  # m. A degree is 111 km, so any spread in degrees is shorter
_CORRECT = "Correct the position in its table, or give one that overrides the headers (--geometry)."
_KEEP = "To import the positions as they are, and look at them, use --keep-far-stations."


def refuse_far_stations(draft: Draft) -> None:
    """Only where this import places traces: a project that already has such positions stays usable."""
    traces, before = draft.traces, draft.before
    if before and all(np.array_equal(getattr(traces, c), getattr(before.traces, c)) for c in MAP_COLUMNS):
        return
    places = {role: getattr(traces, f"{role}_x") + 1j * getattr(traces, f"{role}_y") for role in ROLES}
    receivers = np.unique(places["receiver"])
    if len(receivers) < _FEWEST_RECEIVERS:
        return
    middle = np.median(receivers.real) + 1j * np.median(receivers.imag)
    length = 2 * float(np.quantile(np.abs(receivers - middle), _ON_LINE, method="lower")) / _ON_LINE
    for role, place in places.items():
        rows = np.unique(place, return_index=True)[1]
        away = np.abs(place[rows] - middle)
        far = away > _OUT_OF_REACH[role] * length
        # A few that were mistyped. Many are a walkaway, or a second spread.
        if far.any() and (far.sum() == 1 or far.mean() <= 1 - _ON_LINE):
            rows = rows[far][np.argsort(-away[far])]
            names = first_few([name_station(draft, role, row) for row in rows[:3]], len(rows))
            raise InputError(
                f"Far from its neighbours, {away.max():.0f} m from the middle of a line that is about "
                f"{length:.0f} m long, stands {names}.",
                f"{_CORRECT} {_KEEP}",
            )


def check_positions(draft: Draft, survey: Survey, monitor: Monitor) -> None:
    """Judge the scale of the coordinates, and each station's distance from the others."""
    longest = float(survey.traces.map_distance.max())
    failure = Failure(
        f"No offset exceeds {longest:.2g} m: the positions look like degrees or kilometres taken for metres.",
        "State the unit of the headers (--header-unit), or give the positions in metres.",
    )
    monitor.judge(Check.at_least("Longest offset", longest, _SHORTEST_SPREAD, failure, "m", _SHORTEST_SPREAD))
    if len(survey.receivers) >= _FEWEST_RECEIVERS and longest >= _SHORTEST_SPREAD:
        monitor.judge(_lone_receiver(draft, survey))
        monitor.judge(_lone_source(draft, survey))


def _lone_receiver(draft: Draft, survey: Survey) -> Check:
    places = survey.receivers.on_map
    distance, nearest = KDTree(places).query(places, 3)
    # Against the neighbour's own next neighbour, since some spreads widen toward their ends.
    usual = np.maximum(distance[nearest[:, 1], 2] / 2, survey.spacing)
    apart = np.maximum(distance[:, 1] / usual, _out_of_order(survey) / survey.spacing)
    worst, others = int(apart.argmax()), np.count_nonzero(apart > _STATIONS_APART) - 1
    row = int(np.argmax(survey.receiver == worst))
    name = name_station(draft, "receiver", row)
    failure = Failure(
        f"The {name} is {apart[worst]:.0f} spacings from its neighbours"
        + (f", and {others} more are far from theirs." if others > 0 else "."),
        _CORRECT,
        name,
        Location(float(survey.receivers.x[worst]), row),
    )
    return Check.at_most("Spacings from a receiver to its neighbours", apart[worst], _STATIONS_APART, failure)


def _out_of_order(survey: Survey) -> Floats:
    """Metres by which each receiver stands aside from the channels before and after it, in most of its records.

    This finds one that a wrong digit has moved to another part of the line, where it has neighbours enough.
    """
    traces, detour = survey.traces, np.zeros(len(survey.receivers))
    rows = np.lexsort((traces.number, survey.component, traces.file))
    rows = rows[traces.file[rows] != NO_FILE]
    before, row, after = rows[:-2], rows[1:-1], rows[2:]
    place = traces.receiver_x + 1j * traces.receiver_y
    within = survey.shot[before] == survey.shot[after]
    within &= np.abs(place[before] - place[after]) <= 3 * survey.spacing
    aside = np.minimum(np.abs(place[row] - place[before]), np.abs(place[row] - place[after]))[within]
    receiver = survey.receiver[row[within]]
    stations, medians = _medians(receiver, aside)
    detour[stations] = medians
    return detour


def _medians(group: Ints, values: Floats) -> tuple[Ints, Floats]:
    groups, count = np.unique(group, return_counts=True)
    return groups, values[np.lexsort((values, group))][np.cumsum(count) - (count + 1) // 2]


def _lone_source(draft: Draft, survey: Survey) -> Check:
    offset, count = survey.traces.map_distance, len(survey.sources)
    nearest, farthest = np.full(count, np.inf), np.zeros(count)
    np.minimum.at(nearest, survey.source, offset)
    np.maximum.at(farthest, survey.source, offset)
    spread = max(float((farthest - nearest).max()), _FEWEST_RECEIVERS * survey.spacing)
    worst = int(nearest.argmax())
    row = int(np.argmax(survey.source == worst))
    name = name_station(draft, "source", row)
    failure = Failure(
        f"The {name} is {nearest[worst]:.0f} m from the nearest of its receivers, and no spread covers more than "
        f"{spread:.0f} m of offset.",
        _CORRECT,
        name,
        Location(float(survey.sources.x[worst]), row),
    )
    return Check.at_most(
        "Distance from a source to its spread", nearest[worst], _SPREADS_OFF_END * spread, failure, "m"
    )
