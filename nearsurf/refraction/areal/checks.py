"""What can be wrong with delay times over an area, however well they fit."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from nearsurf.core.checks import Check, Failure
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import robust_scale
from nearsurf.refraction.areal.picks import MapPicks
from nearsurf.refraction.areal.solve import ArealSolution
from nearsurf.refraction.areal.stripping import LEAST_CONTRAST
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.arrivals import Arrivals

_NEIGHBOURS = 6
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

    # A station's own delay takes up a late trigger or a wrong position without a trace in the residuals.
    delay = solution.branches[-1].delay
    assert delay is not None
    around = delay[KDTree(picks.places).query(picks.places, min(_NEIGHBOURS + 1, len(x)))[1][:, 1:]]
    excess, allowed = np.abs(delay - delay.clip(around.min(1), around.max(1))), _HARMLESS
    allowed = max(allowed, _SCATTERS * robust_scale(residual) / np.sqrt(np.median(fold).clip(1)))
    kind = "receiver" if excess.argmax() < len(survey.receivers) else "source"
    failure = Failure.at(
        x[excess.argmax()],
        f"The delay of {np.sum(excess > allowed)} stations stands out from all around them, by up to "
        f"{1e3 * excess.max():.0f} ms at a {kind}.",
        "Look for a late trigger, a wrong position or picks on the wrong cycle there (field-errors).",
    )
    monitor.judge(
        Check.at_most(
            "Delay of one station off its neighbours", 1e3 * excess.max(), 1e3 * allowed, failure, "ms"
        )
    )
