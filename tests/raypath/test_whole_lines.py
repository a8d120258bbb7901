import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.raypath.inversion.line import invert_dtau
from nearsurf.raypath.inversion.settings import InversionSettings
from nearsurf.raypath.measurement.correlator import Correlator
from nearsurf.raypath.measurement.line import measure_dtau
from nearsurf.raypath.measurement.settings import CorrelationSettings
from nearsurf.raypath.statics import Datum, model_statics
from tests.raypath.lines import correlator_of, records
from tests.raypath.scores import Errors, StoredLine, coherence


def solved(picks, receivers, references):
    model = invert_dtau(picks, receivers, references, InversionSettings(), Monitor()).model
    return model, model_statics(model, receivers, 4e-4, Datum(990))


def test_the_ray_traced_line_gives_its_model_and_gains_from_raypath_statics():
    made = records()
    correlator = correlator_of(made)
    receivers = correlator.survey.receivers
    model, statics = solved(measure_dtau(correlator, Monitor()), receivers, made.references)
    errors = Errors.of(
        model, statics, made.truth, model_statics(made.truth, receivers, 4e-4, Datum(990)).total
    )
    assert errors.depth.max() < 2.5
    assert errors.static < 0.0003
    assert errors.covered > 0.8
    clean = correlator_of(records(noise=0, ground_roll=0))
    by_raypath, vertical = (
        coherence(clean, each, [18, 88]) for each in (statics, statics.surface_consistent())
    )
    # The gain raises what little lies between the events, which no static aligns.
    assert 1 - by_raypath < 0.7 * (1 - vertical)


def test_a_line_from_another_ray_tracer(shared):
    stored = StoredLine.read(shared / "synthetic" / "converted")
    line = stored.line
    for picks in (stored.picks, measure_dtau(Correlator(line, CorrelationSettings(), Monitor()), Monitor())):
        errors = Errors.of(
            *solved(picks, line.survey.receivers, line.references), stored.truth, stored.true_statics
        )
        assert np.all(errors.depth < [2, 3])
        assert np.all(errors.channel_depth < [6, 10])
        assert errors.static < 0.0004
        assert errors.covered > 0.8
