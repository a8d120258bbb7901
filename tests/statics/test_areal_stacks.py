"""Stacks and residual statics of a 3D survey."""

import numpy as np
import pytest
import segyio

import nearsurf
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.segy.writer import write_segy
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.signal.shift import shift_traces
from nearsurf.statics import bins
from nearsurf.statics.solution import Statics
from nearsurf.statics.stack import Stack
from nearsurf.steps.reporting.choosing import choose_subject
from nearsurf.steps.reporting.subject import run_stack_qc
from nearsurf.steps.statics.solutions import Solution
from nearsurf.survey.areal import ArealSurvey
from nearsurf.synthetic.areal import areal_survey
from tests.support.grounds import write_csv


@pytest.fixture(scope="module")
def shot():
    return areal_survey(Monitor(), lines=5)


def processed(folder, shot, samples):
    """With statics from the true first arrivals."""
    write_segy(folder / "shots.sgy", shot.traces, samples, shot.interval)
    places = {
        f"{end}_{axis}": getattr(shot.traces, f"{end}_{axis}")
        for end in ("source", "receiver")
        for axis in "xyz"
    }
    picks = write_csv(folder / "picks.csv", **places, time_s=shot.first_arrivals)
    for settings in (
        nearsurf.ImportSettings(files=[folder / "shots.sgy"], picks=picks),
        nearsurf.DelayTimeSettings(layers=1),
        nearsurf.StaticsSettings(),
    ):
        summary = nearsurf.run_step(folder / "p.nearsurf", settings)
    return folder / "p.nearsurf", summary


def newest(path, kind, part):
    with Project(path) as project:
        return project.load(project.find(kind), part)


def test_the_channel_goes_from_every_kind_of_section(shot, tmp_path):
    path, judged = processed(tmp_path, shot, shot.samples)
    volume = nearsurf.run_step(path, nearsurf.StackSettings())
    assert judged["stacks"]["These statics"] == volume["coherence"] > 1.3 * volume["baseline"]["coherence"]

    def relief(**settings):
        nearsurf.run_step(path, nearsurf.StackSettings(**settings))
        stack = newest(path, Kind.STACK, Stack)
        second = np.abs(stack.times - 0.41) < 0.04
        return np.ptp(stack.times[second][stack.samples[stack.fold.max(1) >= 8][:, second].argmin(1)])

    inline, corners = volume["inlines"] // 2, ArealSurvey(shot.traces).receivers.on_map[[0, -1]]
    assert relief(inline=inline, statics="none") > 0.008
    for section in (
        {"inline": inline},
        {"crossline": volume["crosslines"] // 2},
        {"lines": [corners.ravel().tolist()]},
    ):
        assert relief(**section) < 0.0041
    for section, words in (
        ({"inline": 999}, "Choose one from 1 to"),
        ({"lines": ["0:0:9:9"]}, "no midpoints"),
    ):
        with pytest.raises(InputError, match=words):
            nearsurf.run_step(path, nearsurf.StackSettings(**section))


def test_residual_statics_find_delays_that_only_the_reflections_have(shot, tmp_path):
    survey, random = ArealSurvey(shot.traces), np.random.default_rng(0)
    late = [random.normal(0, 0.002, len(each)) for each in (survey.sources, survey.receivers)]
    samples = shift_traces(shot.samples, shot.interval, late[0][survey.source] + late[1][survey.receiver])
    path, _ = processed(tmp_path, shot, samples)
    assert nearsurf.run_step(path, nearsurf.ResidualStaticsSettings())["best_stack"] == "These statics"
    statics = newest(path, Kind.STATICS, Statics)
    assert np.std(statics.sources.residual + late[0]) < 8e-4
    assert np.std(statics.receivers.residual + late[1]) < 8e-4
    first_breaks = nearsurf.ResidualStaticsSettings(method="first-breaks", statics="datum statics")
    assert nearsurf.run_step(path, first_breaks)["receiver_rms_ms"] < 0.5


def test_a_volume_too_large_for_memory_keeps_whole_inlines(shot):
    survey = ArealSurvey(shot.traces)
    whole = bins.bins_of(survey, "midpoint")
    thinned = bins.bins_of(survey, "midpoint", samples=round(2.5 * bins._SAMPLES_IN_VOLUME / len(whole.x)))
    inline = whole.numbers[whole.of_trace, 0]
    assert np.array_equal(thinned.of_trace >= 0, inline % 3 == 1)
    kept = thinned.of_trace >= 0
    assert np.array_equal(thinned.on_map[thinned.of_trace[kept]], whole.on_map[whole.of_trace[kept]])


def test_a_volume_is_exported_with_its_places_and_numbers(shot, tmp_path):
    path, _ = processed(tmp_path, shot, shot.samples)
    nearsurf.run_step(path, nearsurf.StackSettings())
    nearsurf.run_step(path, nearsurf.ExportSettings(what="stack", out=tmp_path / "volume.sgy"))
    volume = newest(path, Kind.STACK, Stack)
    with segyio.open(tmp_path / "volume.sgy", ignore_geometry=True) as file:
        scalar, *values = (file.attributes(byte)[:] for byte in (71, 181, 185, 189, 193))
    scale = np.abs(scalar[:, None].astype(float)) ** np.sign(scalar[:, None])
    assert scale * np.column_stack(values[:2]) == pytest.approx(volume.on_map, abs=0.1)
    assert np.array_equal(np.column_stack(values[2:]), volume.numbers)


def test_the_report_stacks_an_inline_across_the_channel_or_the_section_that_was_kept(shot, tmp_path):
    def reported():
        with Project(path) as project:
            return run_stack_qc(choose_subject(project, None, None), Solution(None), Monitor())

    path = processed(tmp_path, shot, shot.samples)[0]
    qc = reported()
    assert qc.section.startswith("inline")
    assert qc.after.quality.score > 1.5 * qc.before.quality.score
    nearsurf.run_step(path, nearsurf.StackSettings(crossline=20))
    assert reported().section == "crossline 20"
