"""A small two-component line whose times come from Fermat's principle, over beds that may be folded.

The ground is one half-space, and each receiver has a vertical S-wave static. No slant stack, moveout formula or
plane wave of the product's has a part in it.
"""

from functools import cache

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.measurement.correlator import Correlator
from nearsurf.raypath.measurement.line import measure_dtau
from nearsurf.raypath.measurement.reflections import ConvertedLine, Reflections
from nearsurf.raypath.measurement.settings import CorrelationSettings
from nearsurf.survey.components import Component
from nearsurf.survey.gather import Gather
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable

VP, VS, PERIOD, INTERVAL, COUNT = 2200.0, 1000.0, 0.04, 0.004, 330
X = 60.0 * np.arange(25)
BEDS, REFERENCE = (380.0, 560.0), 2


def static(x):
    return 0.02 + 0.035 * np.exp(-(((x - 900) / 250) ** 2))


def source_delay(x):
    return np.sin(x / 90)


def bed_rise(x, fold):
    return fold * np.exp(-(((x - 500) / 600) ** 2))


def reflection_time(source_x, receiver_x, depth, down, up, fold=0.0):
    x = source_x[:, None] + (receiver_x - source_x)[:, None] * 0.6 + np.linspace(-250, 250, 101)
    z = depth - bed_rise(x, fold)
    return (np.hypot(x - source_x[:, None], z) / down + np.hypot(x - receiver_x[:, None], z) / up).min(1)


@cache
def line(fold=0.0, converted=1.0, noisy_reference=False, source_error=0.0):
    """Beside the converted reflections it has stronger S-S ones, a guided wave and noise."""
    offset, receiver_x = (each.ravel() for each in np.meshgrid(np.arange(-590.0, 600, 20), X))
    source_x, late = receiver_x - offset, static(receiver_x)
    late = late + source_error * source_delay(source_x)

    def wavelets(time):
        phase = (np.pi * (INTERVAL * np.arange(COUNT) - time[:, None]) / PERIOD) ** 2
        return (1 - 2 * phase) * np.exp(-np.minimum(phase, 50))

    def reflections(down, up, delay):
        return sum(wavelets(reflection_time(source_x, receiver_x, z, down, up, fold) + delay) for z in BEDS)

    guided = 20 * wavelets(0.03 + np.abs(offset) / 1500 + late / 3)
    shear = 3 * reflections(VS, VS, late + static(source_x))
    in_line = np.tanh(offset / 200)[:, None] * (converted * reflections(VP, VS, late) + shear + guided)
    samples = np.vstack([reflections(VP, VP, 0) + guided, in_line])
    level = np.where(noisy_reference & (receiver_x == X[REFERENCE]), 1.0, 0.1)
    samples += np.tile(level, 2)[:, None] * np.random.default_rng(0).standard_normal(samples.shape)
    kind = np.repeat([Component.VERTICAL, Component.IN_LINE], len(offset))
    traces = TraceTable.of(
        len(kind), kind=kind, source_x=np.tile(source_x, 2), receiver_x=np.tile(receiver_x, 2)
    )
    references = LayeredModel(X[[REFERENCE]], np.zeros(1), np.array([[20.0]]), np.array([[500.0], [VS]]))
    return ConvertedLine(
        Survey(traces),
        lambda rows: Gather(rows, samples[rows].astype(np.float32), INTERVAL, np.zeros(len(rows))),
        references,
        first_breaks=np.append(np.abs(offset) / VP, np.full(len(offset), np.nan)),
    )


@cache
def reflections_of(made, reversed_polarity):
    return Reflections(made, CorrelationSettings(reversed_polarity=reversed_polarity), Monitor())


def measured(made, **settings):
    """The correlator, the picks' errors by receiver and p, and the names of the checks that failed."""
    monitor = Monitor()
    found = reflections_of(made, settings.get("reversed_polarity"))
    correlator = Correlator(made, CorrelationSettings(**settings), monitor, found)
    errors = measure_dtau(correlator, monitor).dtau - (static(X) - static(X[REFERENCE]))[:, None]
    return correlator, errors, {check.name for check in monitor.checks if check.failure}
