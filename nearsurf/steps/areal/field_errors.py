"""Misplaced stations and mis-triggered shots of a 3D survey, as corrections."""

from collections.abc import Iterator

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Summary
from nearsurf.refraction.areal.checks import delays_off_neighbours
from nearsurf.refraction.areal.picks import MapPicks
from nearsurf.refraction.areal.positions import find_moves
from nearsurf.refraction.areal.solve import ArealOptions, solve_areal_delay_times
from nearsurf.survey.arrivals import Arrivals
from nearsurf.survey.corrections import Correction

# A dipping refractor moves the foot of a ray by its depth times the sine of the dip, and that looks like a move.
_OF_DEPTH, _OF_SPACING = 0.5, 0.4


def areal_field_errors(arrivals: Arrivals, monitor: Monitor) -> Iterator[tuple[Correction, Summary]]:
    """Each with its figures. A source that was misplaced is not judged for timing: look again once it is moved."""
    survey, picks = arrivals.survey, MapPicks.of(arrivals)
    solution = solve_areal_delay_times(arrivals, ArealOptions(), monitor)
    misplaced = np.zeros(len(survey.sources), bool)
    for role, stations, station in (
        ("source", survey.sources, survey.source),
        ("receiver", survey.receivers, survey.receiver),
    ):
        moves = find_moves(picks, solution.modelled, station[arrivals.trace], role == "source", monitor)
        depth = solution.model.under(stations.easting, stations.northing).depth[-1, : len(moves.shift)]
        least = np.maximum(_OF_SPACING * survey.spacing, _OF_DEPTH * depth)
        for at in np.flatnonzero(moves.is_clear & (np.hypot(*moves.shift.T) > least)).tolist():
            (east, north), moved = stations.on_map[at], (stations.on_map[at] + moves.shift[at]).round(1)
            place = float(moved[0]), float(moved[1]), float(stations.z[at])
            words = (
                f"The {role} at {east:.0f} E, {north:.0f} N stood {np.hypot(*moves.shift[at]):.0f} m away, "
                f"at {place[0]:.0f} E, {place[1]:.0f} N"
            )
            traces = np.flatnonzero(station == at)
            figures = {"kind": role, "easting": float(east), "northing": float(north)}
            figures |= {"found_easting": place[0], "found_northing": place[1]}
            if role == "source":
                misplaced[at] = True
                yield Correction(words, traces, source=place), figures
            else:
                yield Correction(words, traces, receiver=place), figures
    late, allowed = (each[len(survey.receivers) :] for each in delays_off_neighbours(picks, solution))
    for at in np.flatnonzero((np.abs(late) > allowed) & ~misplaced).tolist():
        (east, north), error = survey.sources.on_map[at], float(late[at])
        words = (
            f"The source at {east:.0f} E, {north:.0f} N arrives {abs(1e3 * error):.1f} ms too "
            f"{'late' if error > 0 else 'early'}"
        )
        figures = {"kind": "trigger", "easting": float(east), "northing": float(north)}
        correction = Correction(words, np.flatnonzero(survey.source == at), time_shift=-error)
        yield correction, figures | {"error_ms": round(1e3 * error, 2)}
