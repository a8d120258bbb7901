"""How an inversion of Δτ moves with noise in the picks, a wrong reference or a wrong start."""

from dataclasses import asdict, replace

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.core.robust import rms
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.inversion.line import METHODS, prepare_observations
from nearsurf.raypath.inversion.settings import InversionSettings, LayerEstimate, as_model
from nearsurf.raypath.layers.plane_waves import PlaneWaves
from nearsurf.raypath.observations import Observations
from nearsurf.raypath.picks import DelayPicks
from nearsurf.raypath.results import Perturbation, SensitivityTrial
from nearsurf.survey.stations import Stations

_MODEL_ERRORS = (-0.3, -0.2, -0.1, 0.1, 0.2, 0.3)  # relative; from a slightly wrong model to a rough guess
_NOISE_LEVELS = (0.5, 1.0, 2.0, 4.0)  # times the pick error; in octaves, to show whether the change is linear


class _SilentMonitor(Monitor):
    """Passes on only the request to cancel."""

    def __init__(self, outer: Monitor) -> None:
        super().__init__()
        self._outer = outer

    def check(self) -> None:
        self._outer.check()


def sensitivity_tests(
    picks: DelayPicks,
    receivers: Stations,
    references: LayeredModel | None,
    settings: InversionSettings,
    monitor: Monitor,
) -> tuple[SensitivityTrial, ...]:
    """Inverts the line again for each disturbance, with the smoothing that the undisturbed picks chose."""
    observed = prepare_observations(picks, receivers, references, settings, monitor)
    invert = METHODS[settings.method]
    base = invert(observed, settings, _SilentMonitor(monitor))
    held = replace(settings, **asdict(base.variation)) if base.variation else settings
    noise = np.random.default_rng(0).standard_normal(observed.dtau.shape) * (observed.weight > 0)

    def run(case: tuple[Perturbation, float]) -> SensitivityTrial:
        cause, level = case
        if cause == "noise":
            noisy = replace(observed, dtau=observed.dtau + level * noise)
            found = invert(noisy, held, _SilentMonitor(monitor))
        elif cause == "reference":
            found = invert(_with_wrong_references(observed, 1 + level), held, _SilentMonitor(monitor))
        else:
            found = invert(observed, held, _SilentMonitor(monitor), 1 + level)
        return _compared(case, found, base, observed)

    cases: list[tuple[Perturbation, float]] = [("noise", level * base.pick_error) for level in _NOISE_LEVELS]
    cases += [("reference", error) for error in _MODEL_ERRORS]
    cases += [("start", error) for error in _MODEL_ERRORS]
    return tuple(parallel_map(run, cases, monitor, "Testing sensitivity"))


def _with_wrong_references(observed: Observations, factor: float) -> Observations:
    right = observed.known.columns
    slowness = np.vstack([right.slowness[:-1] / factor, right.slowness[-1]])
    wrong = replace(right, depth=right.depth * factor, slowness=slowness, dip=right.dip * factor)
    return replace(observed, known=replace(observed.known, columns=wrong))


def _compared(
    case: tuple[Perturbation, float], found: LayerEstimate, base: LayerEstimate, observed: Observations
) -> SensitivityTrial:
    model, before = (as_model(observed.receivers.x, each.columns) for each in (found, base))
    statics = [PlaneWaves.through(each.columns, observed.p).weathering for each in (found, base)]
    differences = (
        model.depth - before.depth,
        (model.velocity - before.velocity)[:-1],
        np.degrees(found.columns.dip - base.columns.dip),
    )
    depth, velocity, dip = (np.array([rms(row) for row in rows]) for rows in differences)
    return SensitivityTrial(*case, model, depth, velocity, dip, rms(statics[0] - statics[1]))
