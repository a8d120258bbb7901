"""The errors of the converted-wave methods, on two synthetic lines and at one station."""

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.raypath.inversion.line import invert_dtau
from nearsurf.raypath.inversion.settings import InversionSettings
from nearsurf.raypath.measurement.correlator import Correlator
from nearsurf.raypath.measurement.line import measure_dtau
from nearsurf.raypath.measurement.settings import CorrelationSettings
from nearsurf.raypath.one_station.annealing import AnnealingSettings, anneal
from nearsurf.raypath.one_station.uphole import invert_uphole
from nearsurf.raypath.statics import Datum, model_free_statics, model_statics
from tests.benchmarks.figures import Figure, shared
from tests.raypath.lines import correlator_of, depth_errors_in_deviations, pick_errors, records
from tests.raypath.scores import Errors, StoredLine, coherence
from tests.support.converted import one_station

DATUM, P_MAX = Datum(990), 4e-4
# The upper and the lower depth in m, then the same in the channel, and the statics in ms.
FROM_PICKS, FROM_TRACES = (2, 3, 6, 10, 0.4), (2.4, 3.5, 8.4, 14.6, 1)
NO_TARGETS = (None,) * 5


def figures(_scratch):
    yield from _one_station()
    yield from _ray_traced()
    yield from _error_bars()
    yield from _stored_line(StoredLine.read(shared("synthetic/converted")))


def _one_station():
    depth, slow, fast, dip, spacing = 100, 500, 900, 5, 50
    _, p, times, differences = one_station(depth, slow, fast, dip, spacing)
    uphole = invert_uphole(p, times, Monitor())
    pair = anneal(p, differences, spacing, AnnealingSettings(), Monitor())
    for title, found, true, target in (
        ("Uphole", (uphole.depth, uphole.velocity, uphole.dip), (depth, slow, dip), 0.1),
        ("Annealing", (pair.velocity_0, pair.velocity_1, pair.dip), (slow, fast, dip), 2),
    ):
        error = round(100 * np.abs(np.divide(found, true) - 1).max(), 4)  # beyond that it is rounding noise
        yield Figure(f"{title}, from exact times: largest error", error, "%", 1, at_most=target)


def _ray_traced():
    made = records()
    correlator = correlator_of(made)
    picks, receivers = measure_dtau(correlator, Monitor()), correlator.survey.receivers
    model = invert_dtau(picks, receivers, made.references, InversionSettings(), Monitor()).model
    found, true = (model_statics(each, receivers, P_MAX, DATUM) for each in (model, made.truth))
    yield Figure("Ray-traced: RMS error of Δτ", 1e3 * rms(pick_errors(picks, made.truth)), "ms")
    yield from _errors("Ray-traced", Errors.of(model, found, made.truth, true.total), NO_TARGETS)
    raypath = model_statics(model, receivers, correlator.parameters.p_max, DATUM)
    clean = correlator_of(records(noise=0, ground_roll=0))
    for title, statics in {
        "surface-consistent": raypath.surface_consistent(),
        "model-free": model_free_statics(picks, receivers, made.references, DATUM, Monitor()),
        "raypath": raypath,
    }.items():
        semblance = coherence(clean, statics, range(0, len(receivers), 10))
        yield Figure(f"Ray-traced: semblance with {title} statics", semblance, digits=3)


def _error_bars():
    for title, change in (("Even velocities", 0), ("Velocities within ±15%", 0.15)):
        scores = depth_errors_in_deviations(range(100, 120), change, 0.002)
        yield Figure(f"{title}: RMS error of the lower depth", rms(scores), "σ")
        yield Figure(f"{title}: true lower depths within 2σ", 100 * np.mean(np.abs(scores) < 2), "%")


def _stored_line(stored):
    def errors(picks, method):
        receivers, references = stored.line.survey.receivers, stored.line.references
        model = invert_dtau(picks, receivers, references, InversionSettings(method), Monitor()).model
        return Errors.of(
            model, model_statics(model, receivers, P_MAX, DATUM), stored.truth, stored.true_statics
        )

    measured = measure_dtau(Correlator(stored.line, CorrelationSettings(), Monitor()), Monitor())
    yield from _errors("Given picks", errors(stored.picks, "joint"), FROM_PICKS)
    yield Figure("Traces: RMS error of Δτ", 1e3 * rms(pick_errors(measured, stored.truth)), "ms")
    yield from _errors("Traces", errors(measured, "joint"), FROM_TRACES)
    yield from _errors("Traces, per receiver", errors(measured, "per-receiver"), NO_TARGETS)


def _errors(title, errors, targets):
    names = ("upper depth", "lower depth", "upper depth in the channel", "lower depth in the channel")
    for name, error, target in zip(names, (*errors.depth, *errors.channel_depth), targets[:-1], strict=True):
        yield Figure(f"{title}: error of the {name}", error, "m", at_most=target)
    yield Figure(f"{title}: RMS error of the statics", 1e3 * errors.static, "ms", at_most=targets[-1])
    yield Figure(f"{title}: true lower depths within 2σ", 100 * errors.covered, "%")
