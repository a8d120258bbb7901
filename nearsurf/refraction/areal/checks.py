"""What can be wrong with delay times over an area, however well they fit."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from nearsurf.core.arrays import Floats
from nearsurf.core.checks import Check, Failure
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import robust_scale
from nearsurf.refraction.areal.picks import MapPicks
from nearsurf.refraction.areal.solve import ArealSolution
from nearsurf.refraction.areal.stripping import LEAST_CONTRAST
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.arrivals import Arrivals

_NEIGHBOURS = 12
_HARMLESS = 0.004  # s: a delay that stands out by less costs a static too little to matter
_SCATTERS = 3.0
_OVERFIT = 1.5  # the miss of left-out picks over that of the others; a sound fit is near 1
_UNRESOLVED = 5.0  # % of the stations
_FEWEST_AT_STATION = 3


def check_areal_solution(arrivals: Arrivals, solution: ArealSolution, monitor: Monitor) -> None:
    picks, survey = MapPicks.of(arrivals), arrivals.survey
    assert isinstance(survey, ArealSurvey)
    x, residual = np.append(survey.receivers.x, survey.sources.x), arrivals.time - solution.modelled
    fold = picks.by_station(np.ones(len(picks)))

    links = sparse.csr_array((np.ones(len(picks), bool), (picks.source, picks.receiver)), (len(x), len(x)))
    patch = connected_components(links, directed=False)[1]
    sizes = np.bincount(patch, fold > 0)
    patches = np.flatnonzero(sizes)
    failure = Failure.at(
        x[patch == patches[sizes[patches].argmin()]][0],
        f"The picks form {len(patches)} patches that share no station, so their delays are tied by smoothing alone.",
        "Add shots that are recorded on two patches at once, or check the joins against upholes.",
    )
    monitor.judge(Check.at_most("Patches that share no station", len(patches), 1, failure))

    failure = Failure.at(
        x[fold.argmin()],
        f"{np.sum(fold < _FEWEST_AT_STATION)} stations have next to no picks, and take their neighbours' delays.",
        "Pick more traces there.",
    )
    thin = 100 * float(np.mean(fold < _FEWEST_AT_STATION))
    monitor.judge(Check.at_most("Stations without picks", thin, _UNRESOLVED, failure, "%"))

    failure = Failure(
        f"No offset is near enough for a direct wave, so the top velocity of "
        f"{np.median(solution.model.velocity[0]):.0f} m/s was assumed. Depths and statics scale with it.",
        "Give the top velocity (--top-velocity), or import uphole times.",
        "the whole survey",
    )
    monitor.judge(
        Check.at_most("Top velocities assumed", solution.top_velocity_from == "assumed", 0, failure)
    )

    limit = 1e3 * max(_OVERFIT * float(np.median(np.abs(residual))), _HARMLESS / _SCATTERS)
    failure = Failure(
        f"Picks that the fit had not seen are missed by a median of {1e3 * solution.left_out_miss:.1f} ms.",
        "Pick more shots, or give the model less freedom: fewer layers, or more smoothing.",
        "the whole survey",
    )
    monitor.judge(
        Check.at_most("Median residual of picks left out", 1e3 * solution.left_out_miss, limit, failure, "ms")
    )

    contrast = (solution.model.velocity[1:] / solution.model.velocity[:-1]).min(0)
    weak = contrast < 1.001 * LEAST_CONTRAST
    failure = Failure.at(
        survey.places.x[contrast.argmin()],
        f"Under {100 * weak.mean():.0f}% of the stations a refractor is no faster than the layer above it.",
        "Use fewer layers, smooth the velocities more, or use grid tomography.",
    )
    monitor.judge(Check.at_most("Area where a refractor is not faster", 100 * weak.mean(), 1, failure, "%"))

    late, allowed = delays_off_neighbours(picks, solution)
    worst = int((np.abs(late) / allowed).argmax())
    failure = Failure.at(
        x[worst],
        f"The delay of {np.sum(np.abs(late) > allowed)} stations stands out from all around them, such as by "
        f"{1e3 * late[worst]:+.0f} ms at a {'receiver' if worst < len(survey.receivers) else 'source'}.",
        "Look for a late trigger, a wrong position or picks on the wrong cycle there (field-errors).",
    )
    name = "Delay of one station off its neighbours"
    monitor.judge(Check.at_most(name, 1e3 * abs(late[worst]), 1e3 * allowed[worst], failure, "ms"))


def delays_off_neighbours(picks: MapPicks, solution: ArealSolution) -> tuple[Floats, Floats]:
    """By station: seconds by which its delay exceeds the median of its neighbours', and what the ground allows.

    A station's own delay takes up a late trigger without a trace in the residuals. Where the neighbours differ
    much among themselves, as over a channel, so may it.
    """
    delay = solution.branches[-1].delay
    assert delay is not None
    around = delay[KDTree(picks.places).query(picks.places, min(_NEIGHBOURS + 1, len(delay)))[1][:, 1:]]
    fold = picks.by_station(np.ones(len(picks))).clip(1)
    error = _SCATTERS * robust_scale(picks.time - solution.modelled) / np.sqrt(fold)
    # One neighbour on either side may be wrong too.
    spread = np.ptp(np.sort(around)[:, 1:-1], axis=1) if around.shape[1] > 2 else 0
    return delay - np.median(around, axis=1), _HARMLESS + error + spread
