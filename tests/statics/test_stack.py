from dataclasses import replace

import numpy as np
import pytest

from nearsurf.core.errors import CancelledError, InputError
from nearsurf.core.monitor import Monitor
from nearsurf.statics.bins import bins_of
from nearsurf.statics.nmo import TimeAxis, nmo_correct, nmo_time
from nearsurf.statics.quality import Window, measure
from nearsurf.statics.reflections import Conditioning
from nearsurf.statics.semblance import semblance_at
from nearsurf.statics.stack import Stack, stack
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.statics.velocity_picking import NoReflectionsError, find_velocities
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from tests.statics.reflection_lines import Design, ReflectionLine, reader, ricker

RAW = Conditioning(gain_window=0, low_cut=0)
ONE = Design(stations=60, reflectors=((0.5, 2000.0),), noise=0)
TRUE = VelocityField.constant(2000)


@pytest.mark.parametrize("kind", ["midpoint", "shot", "receiver"])
def test_a_stack_gives_the_wavelet_back_at_its_time_from_the_datum(kind):
    line = ReflectionLine(replace(ONE, channels=16, delay=0.002))
    stacked = stack(line.data(-line.delay - 0.1013, conditioning=RAW), TRUE, kind, Monitor())
    live = stacked.samples[stacked.fold.any(1)]
    assert np.abs(live - ricker(stacked.times - 0.3987, 30)).max() < 0.05
    assert stacked.fold.max(1).sum() == len(line.survey)


def test_the_stretch_mute_ends_where_the_hyperbola_says():
    line = ReflectionLine(replace(ONE, noise=1))
    data, traces = line.data(conditioning=replace(RAW, stretch=0.25)), line.survey.shots[0][1:]
    axis = TimeAxis.covering(data)
    first_live = axis.times[(nmo_correct(data, traces, TRUE, axis).samples != 0).argmax(1)]
    assert first_live == pytest.approx(line.survey.offset[traces] / 2000 / 0.75 + 0.002, abs=0.0021)


def test_statics_that_the_reader_has_applied_give_the_same_stack():
    line = ReflectionLine(replace(ONE, channels=16))
    shift = np.full(len(line.survey), -0.2)
    applied = replace(line.data(conditioning=RAW, included=shift), read=reader(line.samples, 0.004, -0.2))
    stacked = stack(applied, TRUE, "receiver", Monitor())
    assert np.abs(stacked.samples - ricker(stacked.times - 0.3, 30)).max() < 0.05


@pytest.mark.parametrize("offset", [200, 700, 1200])
def test_converted_wave_nmo_follows_fermats_principle(offset):
    depth, vp, vs = 800, 2400, 1000
    point = np.linspace(0, offset, 20_001)
    fastest = (np.hypot(point, depth) / vp + np.hypot(offset - point, depth) / vs).min()
    found = nmo_time(depth / vp + depth / vs, offset**2 / (vp * vs), vp / vs)
    assert found == pytest.approx(fastest, abs=0.003 * (offset / 1200) ** 4)


def test_bins_are_cmps_or_asymptotic_conversion_points():
    survey = ReflectionLine(ONE).survey
    bins = bins_of(survey, "midpoint")
    assert bins.x[bins.of_trace] == pytest.approx(survey.source_chainage + survey.offset / 2, abs=1e-6)
    bins = bins_of(survey, "midpoint", 2.0)
    assert bins.x[bins.of_trace] == pytest.approx(survey.source_chainage + survey.offset * 2 / 3, abs=10)


def test_quality_tells_good_statics_from_none_and_from_noise():
    line = ReflectionLine(replace(ONE, delay=0.012, noise=0.05))
    good, bad = (stack(line.data(s, conditioning=RAW), TRUE, "midpoint", Monitor()) for s in (-line.delay, 0))
    event, noise = Window(200, 1000, 0.46, 0.54), Window(first_time=0.6)
    assert measure(good, event).coherence > 0.95 > 0.3 > measure(bad, event).coherence
    assert measure(good, event).continuity > 0.95 > 0.7 > measure(bad, event).continuity
    assert measure(good, event).power == pytest.approx(
        np.mean(ricker(np.linspace(-0.04, 0.04, 21), 30) ** 2), rel=0.15
    )
    assert abs(measure(good, noise).coherence) < 0.02
    with pytest.raises(InputError, match="no live samples"):
        measure(good, Window(first_x=1e6))


def test_semblance_peaks_at_the_reflection():
    panel = semblance_at(ReflectionLine(replace(ONE, noise=0.1)).data(conditioning=RAW), 600)
    row, column = np.unravel_index(panel.semblance.argmax(), panel.semblance.shape)
    assert (panel.time[column], panel.velocity[row]) == pytest.approx((0.5, 2000), rel=0.03)
    assert 0.8 < panel.semblance.max() <= 1


@pytest.mark.parametrize(("length", "time"), [(1, 1), (0.025, 0.125), (4, 2)])
def test_stacking_velocities_are_found_at_any_scale(length, time):
    design = Design(noise=0.4).scaled(length, time)
    times, velocities = np.array(design.reflectors).T
    field = find_velocities(ReflectionLine(design).data(), Monitor())
    assert field.at(np.array([60 * design.spacing]), times)[0] == pytest.approx(velocities, rel=0.04)


def test_records_with_nothing_to_stack_say_so():
    data = ReflectionLine(replace(ONE, reflectors=(), noise=1)).data()
    with pytest.raises(NoReflectionsError, match="no reflections"):
        find_velocities(data, Monitor())
    with pytest.raises(InputError, match="have no static"):
        replace(data, statics=data.statics * np.nan)
    with pytest.raises(InputError, match="leaves nothing"):
        stack(replace(data, chosen=data.survey.offset != 0), VelocityField.constant(5), "shot", Monitor())
    with pytest.raises(InputError, match="dead or killed"):
        stack(ReflectionLine(replace(ONE, reflectors=())).data(), TRUE, "shot", Monitor())


def test_a_stack_can_be_cancelled():
    monitor = Monitor()
    monitor.cancel()
    with pytest.raises(CancelledError):
        stack(ReflectionLine(ONE).data(), TRUE, "midpoint", monitor)


def test_velocities_can_be_picked_moved_and_deleted():
    field = VelocityField().with_pick(100, 0.6, 2400).with_pick(100, 0.2, 1000).with_pick(0, 0.5, 3000)
    field = field.with_pick(100, 0.21, 2000, reach=0.02)
    assert field.at(np.array([50.0, 500]), np.array([0, 0.405])) == pytest.approx(
        np.array([[2500, 2600], [2000, 2200]])
    )
    assert [function.x for function in field.without_picks(0, 0.5, 0.01).functions] == [100]
    with pytest.raises(InputError, match="no stacking velocities"):
        VelocityField().at(np.zeros(1), np.zeros(1))
    with pytest.raises(InputError, match="not possible"):
        field.with_pick(0, 0.1, -5)


def test_flatness_sees_a_wide_pull_down_that_continuity_misses():
    x, time = np.arange(100.0), 0.004 * np.arange(100)

    def quality(pull_down):
        samples = ricker(time - 0.2 - pull_down * np.exp(-(((x[:, None] - 50) / 20) ** 2)), 25)
        return measure(
            Stack("receiver", x, 0, 0.004, samples, np.ones(samples.shape, int), samples**2), Window()
        )

    level, slight, deep = quality(0), quality(0.01), quality(0.03)
    assert deep.continuity > 0.99
    assert level.score == pytest.approx(1)
    assert deep.score < 0.6 * slight.score < 0.6 * level.score
    assert level.against(deep).endswith("% better")


def test_a_gain_window_is_cut_to_the_trace():
    data = ReflectionLine(Design(stations=48)).data(conditioning=Conditioning(gain_window=1e6))
    assert data.gain_window == pytest.approx(2, abs=0.01)


def test_a_wild_coordinate_is_refused_before_its_bins_fill_the_memory():
    survey = Survey(TraceTable.of(9, receiver_x=np.append(10.0 * np.arange(8), 5e6)))
    with pytest.raises(InputError, match="wrong coordinate"):
        bins_of(survey, "midpoint")
