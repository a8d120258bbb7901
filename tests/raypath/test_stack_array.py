"""Ground roll that shots two stations apart alias, and that the receivers do not."""

from functools import cache

import numpy as np
import pytest

from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.measurement import reflections
from nearsurf.raypath.measurement.reflections import ConvertedLine, Reflections
from nearsurf.raypath.measurement.settings import CorrelationSettings
from nearsurf.raypath.measurement.stack_array import stack_array
from nearsurf.survey.components import Component
from nearsurf.survey.gather import Gather
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from tests.raypath.two_components import BEDS, INTERVAL, PERIOD, VP, VS, reflection_time

X, SHOTS, TIMES = 8.0 * np.arange(24), np.arange(-404.0, 600, 16), INTERVAL * np.arange(280)
STATIC = 0.02 + 0.015 * np.sin(X / 50)
SOURCE_X, RECEIVER_X = (each.ravel() for each in np.meshgrid(SHOTS, X))
OFFSET = RECEIVER_X - SOURCE_X


@cache
def waves():
    """The reflections, and ground roll that rings on, and whose middle wavelength is the shots' spacing."""
    phases = (
        (
            np.pi
            * (
                TIMES
                - (reflection_time(SOURCE_X, RECEIVER_X, z, VP, VS) + np.repeat(STATIC, len(SHOTS)))[:, None]
            )
            / PERIOD
        )
        ** 2
        for z in BEDS
    )
    reflected = np.tanh(OFFSET / 200)[:, None] * sum((1 - 2 * u) * np.exp(-np.minimum(u, 50)) for u in phases)
    f = np.fft.rfftfreq(1024, INTERVAL)
    spectrum = (f * PERIOD) ** 2 * np.exp(-((f * PERIOD) ** 2) + 7j * np.random.default_rng(0).random(len(f)))
    roll = np.fft.irfft(
        spectrum * np.exp(-2j * np.pi * np.outer(np.abs(OFFSET), f / (330 + 600 * np.exp(-f / 12))))
    )
    return reflected, np.sign(OFFSET)[:, None] * roll[:, : len(TIMES)] / rms(roll)


def line_of(samples):
    survey = Survey(
        TraceTable.of(len(OFFSET), kind=Component.IN_LINE, source_x=SOURCE_X, receiver_x=RECEIVER_X)
    )
    return ConvertedLine(
        survey,
        lambda rows: Gather(rows, samples[rows].astype(np.float32), INTERVAL, np.zeros(len(rows))),
        LayeredModel(X[[4]], np.zeros(1), np.array([[20.0]]), np.array([[500.0], [VS]])),
        first_breaks=np.abs(OFFSET) / VP,
    )


def mixed(line, receiver):
    def read(j):
        return line.read(line.survey.receiver_gathers[j])

    return read(receiver).samples, stack_array(line.survey, receiver, read(receiver), read)


def test_a_wave_as_long_as_the_shots_are_apart_is_cancelled_and_a_fast_one_kept():
    slow, fast = (np.sin(2 * np.pi * (TIMES / PERIOD - OFFSET[:, None] / length)) for length in (17, 200))
    assert mixed(line_of(slow + fast), 9)[1] == pytest.approx(mixed(line_of(fast), 9)[0], abs=0.04)


@pytest.mark.parametrize(("receiver", "neighbour"), [(0, 1.0), (9, 0.0), (9, np.nan), (9, 1e3)])
def test_a_trace_without_good_neighbours_on_one_side_is_left_as_it_is(receiver, neighbour):
    samples = np.random.default_rng(0).standard_normal((len(OFFSET), 50))
    samples[10 * len(SHOTS) + 30] *= neighbour
    own, found = mixed(line_of(samples), receiver)
    assert (own[30] == found[30]).all()
    assert (own[31] == found[31]).all() == (receiver == 0)


def test_only_a_line_that_needs_the_array_gets_it_and_its_stack_is_then_right(monkeypatch):
    def error(line):
        found = Reflections(line, CorrelationSettings(), Monitor())
        return found.arrayed, (found.stack.alignment.delay - STATIC)[3:-3].std()

    reflected, roll = waves()
    rolled = line_of(reflected + 2 * roll)
    clean, mended = error(line_of(reflected)), error(rolled)
    monkeypatch.setattr(reflections, "has_stack_array", lambda _: False)
    assert (clean[0], mended[0]) == (False, True)
    assert mended[1] < 0.0005 < 0.005 < error(rolled)[1]
