import numpy as np
import pytest

import nearsurf
from nearsurf import ImportSettings, InputError
from nearsurf.project.contents import load_picks, load_survey
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.steps.importing.sorting import sort_inputs
from tests.support.grounds import write_csv
from tests.support.records import write_raw_segy, write_shot_seg2

SAMPLES = np.arange(24.0).reshape(3, 8)


@pytest.fixture
def shots(tmp_path):
    return [
        write_shot_seg2(tmp_path / f"{name}.sg2", SAMPLES + x, x, [10, 20, 30])
        for name, x in (("b", 40), ("a", 0))
    ]


@pytest.fixture
def project(tmp_path):
    return tmp_path / "p.nearsurf"


def imported(project, **settings):
    summary = nearsurf.run_step(project, ImportSettings(**settings))
    with Project(project) as opened:
        return (
            load_survey(opened),
            load_picks(opened, opened.newest(Kind.PICKS)),
            " ".join(summary["warnings"]),
        )


def test_one_file_for_each_shot_read_by_receiver(project, shots):
    survey, _, warnings = imported(project, files=shots)
    with Project(project) as opened, TraceReader(opened) as read:
        np.testing.assert_array_equal(read(survey.receiver_gathers[1]).samples, [SAMPLES[1], SAMPLES[1] + 40])
    assert not warnings
    assert len(imported(project, files=shots)[0]) == 6


def test_files_with_different_intervals_meet_at_the_finer(project, tmp_path):
    files = [
        write_shot_seg2(tmp_path / f"{x}", SAMPLES, x, [10, 20, 30], dt)
        for x, dt in ((0, 0.001), (40, 0.002))
    ]
    imported(project, files=files)
    with Project(project) as opened, TraceReader(opened) as read:
        assert read(np.array([0, 3])).samples[1].tolist() == np.arange(0, 7.1, 0.5).tolist()


def test_a_geometry_table_overrides_headers_by_file_and_trace(project, shots, tmp_path):
    table = write_csv(
        tmp_path / "g.csv", file=["C:\\field\\A.SG2"] * 2, trace=[3, 1], source_x=[-5, -5], source_z=[9, 9],
        receiver_x=[31, 11], receiver_z=[7, 8], first_sample_time_ms=[-2, -2],
    )  # fmt: skip
    survey, _, warnings = imported(project, files=shots, geometry=table)
    assert survey.traces.receiver_x.tolist() == [10, 20, 30, 11, 20, 31]
    assert survey.traces.first_sample_time.tolist() == [0, 0, 0, -0.002, 0, -0.002]
    assert "leaves out 4 traces" in warnings


@pytest.mark.parametrize(
    ("settings", "timed_traces", "warned"),
    [
        ({}, [], True),
        ({"first_sample_time": 0.2}, [], False),
        ({"header": ["first_sample_time=DELAY:-1"]}, [], False),
        ({}, [1, 2, 3], False),
        ({}, [1, 2], True),
    ],
)
def test_a_seg2_delay_is_doubted_only_where_it_holds(project, tmp_path, settings, timed_traces, warned):
    shot = write_shot_seg2(tmp_path / "a.sg2", SAMPLES, 0, [10, 20, 30], extra=["DELAY 0.2"])
    if trace := timed_traces:
        zeros = [0] * len(trace)
        table = write_csv(
            tmp_path / "g.csv", trace=trace, source_x=zeros, receiver_x=trace, first_sample_time_s=zeros
        )
        settings = {"geometry": table}
    assert ("DELAY" in imported(project, files=[shot], **settings)[2]) == warned


def test_topography_in_map_coordinates(project, tmp_path):
    fields = {
        73: 500_000,
        77: 6_000_000,
        81: [500_030, 500_060, 500_090],
        85: [6_000_040, 6_000_080, 6_000_120],
    }
    table = write_csv(
        tmp_path / "t.csv", Easting=[500_120, 500_000], Northing=[6_000_160, 6_000_000], Elevation=[30, 10]
    )
    survey, _, _ = imported(
        project, files=[write_raw_segy(tmp_path / "a.sgy", SAMPLES, fields)], topography=table
    )
    assert survey.receivers.x == pytest.approx([0, 50, 100], abs=1e-6)
    assert [*survey.sources.z, *survey.receivers.z] == pytest.approx([10, 15, 20, 25])


def test_picks_find_their_traces_by_position_before_or_after_the_records(project, shots, tmp_path):
    table = write_csv(tmp_path / "p.csv", source_x=[0.1, 40], receiver_x=[20, 30], time_s=[0.02, 0.01])
    imported(project, files=shots)
    assert imported(project, picks=table)[1].time[[4, 2]].tolist() == [0.02, 0.01]
    imported(tmp_path / "q.nearsurf", picks=table)
    survey, picks, _ = imported(tmp_path / "q.nearsurf", files=shots)
    assert len(survey) == 6
    assert (survey.traces.file[picks.picked].tolist(), survey.traces.number[picks.picked].tolist()) == (
        [1, 0],
        [1, 2],
    )


def test_a_pick_table_gives_positions_to_records_that_have_none(project, tmp_path):
    files = [write_shot_seg2(tmp_path / name, SAMPLES, None, range(3)) for name in "ab"]
    table = write_csv(
        tmp_path / "p.csv", file=list("aaabb"), trace=[1, 2, 3, 1, 2], source_x=[0, 0, 0, 40, 40],
        receiver_x=[10, 20, 30, 10, 20], time_s=[0.01, 0.02, 0.03, 0.03, 0.02],
    )  # fmt: skip
    survey, _, _ = imported(project, files=files, picks=table)
    assert survey.offset.tolist() == [10, 20, 30, -30, -20, -10]


def test_picks_stay_on_their_samples_when_time_zero_is_restated(processed):
    with Project(processed) as opened:
        before = load_picks(opened, opened.newest(Kind.PICKS)).time
    np.testing.assert_allclose(imported(processed, first_sample_time=-0.01)[1].time, before - 0.01)


def test_auxiliary_traces_are_left_out(project, tmp_path):
    path = write_raw_segy(tmp_path / "a.sgy", SAMPLES, {29: [5, 1, 1], 73: 5, 81: [0, 10, 20]})
    survey, _, warnings = imported(project, files=[path])
    assert survey.traces.number.tolist() == [1, 2]
    assert "1 auxiliary" in warnings


@pytest.mark.parametrize(
    ("setting", "columns", "words"),
    [
        ("geometry", {"source_x": [0], "receiver_x": [1]}, "1 rows for 6 traces"),
        (
            "geometry",
            {"file": ["c.sg2"], "trace": [1], "source_x": [0], "receiver_x": [1]},
            "No row names a trace",
        ),
        ("topography", {"x": [900, 950], "z": [1, 2]}, "spans 900 to 950"),
        ("picks", {"source_x": [500], "receiver_x": [540], "time_s": [0.05]}, "None of the picks"),
        (
            "model",
            {"x": [0], "surface_z": [0], "depth_1": [5], "velocity_0": [0.5], "velocity_1": [2]},
            "in m/s",
        ),
    ],
)
def test_a_bad_table_leaves_the_project_as_it_was(project, shots, tmp_path, setting, columns, words):
    imported(project, files=shots)
    before = project.read_bytes()
    with pytest.raises(InputError, match=rf"bad\.csv.*{words}"):
        imported(project, **{setting: write_csv(tmp_path / "bad.csv", **columns)})
    assert project.read_bytes() == before


def test_a_failed_first_import_leaves_no_project(project, tmp_path):
    with pytest.raises(InputError, match=r"a\.sgy: There is no geometry"):
        imported(project, files=[write_raw_segy(tmp_path / "a.sgy", SAMPLES)])
    assert [path.name for path in tmp_path.iterdir()] == ["a.sgy"]


def test_the_whole_traces_of_a_cut_off_file_can_be_exported(project, tmp_path):
    path = write_raw_segy(tmp_path / "a.sgy", SAMPLES, {73: 5, 81: [10, 20, 30]})
    path.write_bytes(path.read_bytes()[:-10])
    imported(project, files=[path])
    nearsurf.run_step(project, nearsurf.ExportSettings(what="traces", out=tmp_path / "b.sgy", name="none"))
    assert imported(tmp_path / "b.nearsurf", files=[tmp_path / "b.sgy"])[0].offset.tolist() == [5, 15]


def test_a_dropped_table_of_delta_tau_finds_its_field(tmp_path):
    table = write_csv(tmp_path / "t.csv", receiver_x=[20], reference_x=[0], p=[1e-4], dtau_s=[0.01])
    assert sort_inputs([table]).tables == {"dtau": table}
