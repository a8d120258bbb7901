import numpy as np
import pytest

from nearsurf.core.robust import rms
from nearsurf.raypath.checks import longest_run
from nearsurf.raypath.measurement.conditioning import FirstArrivals
from nearsurf.raypath.measurement.p_stack import at_equal_offsets
from nearsurf.raypath.measurement.receiver_stack import Section
from nearsurf.raypath.measurement.resampling import read_at
from nearsurf.raypath.picks import robust_parabola
from tests.raypath.two_components import (
    BEDS,
    PERIOD,
    VP,
    VS,
    X,
    bed_rise,
    line,
    measured,
    reflection_time,
    source_delay,
    static,
)


def error_of(errors):
    """RMS along the line, of each receiver's median."""
    return rms(np.nanmedian(errors, axis=1))


def test_converted_reflections_are_found_among_stronger_waves():
    correlator, errors, failed = measured(line())
    found, parameters = correlator.reflections, correlator.parameters
    first, last = (depth * (1 / VP + 1 / VS) + static(X[2]) for depth in BEDS)
    assert first - 5 * PERIOD < parameters.tau_start < first < last < parameters.tau_end < last + 5 * PERIOD
    assert parameters.period == pytest.approx(PERIOD, rel=0.25)
    assert found.reversed_polarity
    assert found.first_arrivals.velocity == pytest.approx(VP)
    offset, row = np.array([0.0, 300, 500]), round((last - 0.01) / found.moveout.interval)
    fermat = reflection_time(0 * offset, offset, BEDS[1], VP, VS)
    assert np.diff(found.moveout.recorded(offset)[:, row]) == pytest.approx(np.diff(fermat), abs=0.005)
    assert error_of(errors) < 0.0007
    assert (correlator.structure, found.arrayed, failed) == (None, False, set())
    assert rms(correlator.source_residuals) < 0.0004


def test_what_the_source_statics_left_is_measured_and_removed():
    correlator, errors, _ = measured(line(source_error=0.003), structure="none")
    x = correlator.survey.sources.x
    missed = (correlator.source_residuals - 0.003 * source_delay(x))[(x > 0) & (x < X[-1])]
    assert missed.std() < 0.0007
    assert np.nanstd(errors) < 0.0012


def test_moveout_that_is_left_in_the_p_wave_stack_does_not_pass_for_a_dip():
    x, time, classes = np.arange(30.0), 0.004 * np.arange(100), np.arange(8)
    rise = 0.004 * np.sin(x / 5)
    phase = (np.pi * (time - 0.2 - rise[:, None, None] - 0.002 * classes[:, None]) / PERIOD) ** 2
    present = (classes <= x[:, None] / 2)[..., None] * np.ones(100, np.float32)
    partial = (present * (1 - 2 * phase) * np.exp(-phase)).astype(np.float32)
    section = Section.of(x, partial.sum(1), 0.004, np.ones(100), PERIOD, 15)
    before, after = (
        each.alignment.delay - rise for each in (section, at_equal_offsets(section, partial, present))
    )
    assert after.std() < 0.0003 < 0.002 < before.std()


def test_a_fold_is_removed_by_the_p_wave_stack_or_a_horizon():
    folded = line(fold=20.0)
    assert error_of(measured(folded, structure="none")[1]) > 0.007
    assert error_of(measured(folded)[1]) < 0.002
    horizon = tuple(zip(X, 2 * (BEDS[0] - bed_rise(X, 20.0)) / VP, strict=True))
    assert error_of(measured(folded, p_horizon=horizon)[1]) < 0.0015


def test_a_pilot_of_neighbours_bears_a_noisy_reference():
    scatter = {
        pilot: np.nanmedian(np.abs(errors - np.nanmedian(errors)))
        for pilot in ("neighbours", "reference")
        for errors in [measured(line(noisy_reference=True), pilot=pilot)[1]]
    }
    assert scatter["neighbours"] < scatter["reference"]


def test_a_horizon_decides_which_reflection_is_matched_with_which():
    first, last = (depth * (1 / VP + 1 / VS) + static(X) for depth in BEDS)
    rough = np.where(X > 1200, last, first) + 0.006 * np.cos(X)
    errors = np.nanmedian(
        measured(line(), horizon=tuple(zip(X, rough, strict=True)), tau_end=0.68)[1], axis=1
    )
    assert np.abs(errors[X <= 1200]).max() < 0.002
    assert (errors[X > 1200] > 0.2).all()


@pytest.mark.parametrize(
    ("design", "settings", "check"),
    [
        ({}, {"tau_start": 0.95, "tau_end": 1.3}, "Reflections in the τ window"),
        ({}, {"reversed_polarity": False}, "Agreement of the two sides"),
        ({}, {"max_lag": 0.012}, "Longest gap in Δτ"),
        ({}, {"tau_start": 1.08, "tau_end": 1.28, "min_quality": 0.2}, "Moveout of converted waves"),
        ({"converted": 0.0}, {"min_quality": 0.2}, "Coherence of the receiver stack"),
    ],
)
def test_a_measurement_of_something_else_fails_a_check(design, settings, check):
    assert check in measured(line(**design), **settings)[2]


def test_the_first_arrivals_line_passes_over_the_direct_wave_and_outliers():
    offset = np.linspace(-900, 900, 181)
    time = np.minimum(np.abs(offset) / 600, 0.05 + np.abs(offset) / 2500)
    time[::20], time[7] = np.nan, 3.0
    found = FirstArrivals.fitted(offset, time)
    assert (found.velocity, found.intercept) == pytest.approx((2500, 0.05), rel=0.05)
    assert FirstArrivals.fitted(offset, -time) is None


def test_a_parabola_is_not_pulled_by_a_skip():
    p = np.linspace(-1, 1, 41)
    values = 2 + p - 3 * p**2 + 0.01 * np.cos(40 * p)
    skipped = values + 30 * (np.abs(p - 0.3) < 0.12)
    assert robust_parabola(p, skipped, np.ones(41)) == pytest.approx(values, abs=0.15)


def test_traces_are_read_between_their_samples():
    place = np.array([[10.25, 30.5, -3, 70]])
    values = read_at(np.sin(0.4 * np.arange(64, dtype=np.float32))[None], place)
    assert values[0] == pytest.approx([*np.sin(0.4 * place[0, :2]), 0, 0], abs=0.002)


def test_the_longest_run():
    assert longest_run(np.array([1, 0, 1, 1, 0, 1], bool)) == slice(2, 4)
    assert longest_run(np.zeros(3, bool)) == slice(0, 0)
