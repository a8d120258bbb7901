from dataclasses import replace

import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.sps.statics import read_sps
from nearsurf.formats.sps.writer import sps_paths, write_sps
from nearsurf.formats.tables.statics import read_statics, write_statics, write_station_columns
from nearsurf.statics.by_trace import trace_statics
from nearsurf.statics.datum import DatumOptions, datum_statics
from nearsurf.statics.residual import Residuals
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable

ALONG = 25.0 * np.arange(12)
SHOT = np.repeat(ALONG[::4], 4)
# A diagonal line, with the sources 20 m to one side of it.
SURVEY = Survey(
    TraceTable.of(
        12,
        source_x=684_000 + 0.8 * SHOT - 12,
        source_y=3_837_000 + 0.6 * SHOT + 16,
        source_z=140 + SHOT / 9,
        source_depth=6.5,
        receiver_x=684_000 + 0.8 * ALONG,
        receiver_y=3_837_000 + 0.6 * ALONG,
        receiver_z=140 + ALONG / 9,
    )
)
OPTIONS = DatumOptions(0, -20.0, 1800.0, 100.0)
STATICS = Residuals(np.array([1e-3, 0, -2e-3]), np.sin(ALONG) / 500).added_to(
    datum_statics(SURVEY, None, OPTIONS), SURVEY
)


def assert_same_on_traces(statics, tolerance):
    assert trace_statics(statics, SURVEY).total == pytest.approx(
        trace_statics(STATICS, SURVEY).total, abs=tolerance
    )
    assert statics.datum == -20


def test_the_table_is_read_back_with_its_parts(tmp_path):
    monitor = Monitor()
    write_statics(tmp_path / "s.csv", STATICS, "A test.")
    back = read_statics(tmp_path / "s.csv", SURVEY, monitor)
    assert_same_on_traces(back, 1e-6)
    for part in ("elevation", "residual", "long"):
        assert getattr(back.receivers, part) == pytest.approx(getattr(STATICS.receivers, part), abs=1e-6)
    assert (back.replacement_velocity, back.sources.stations.depth[0], monitor.warnings) == (1800, 6.5, [])


def test_a_floating_datum_is_read_back(tmp_path):
    write_statics(tmp_path / "s.csv", datum_statics(SURVEY, None, replace(OPTIONS, floating_width=100.0)), "")
    back = read_statics(tmp_path / "s.csv", SURVEY, Monitor()).on_flat_datum()
    assert back.receivers.total == pytest.approx((-160 - ALONG / 9) / 1800, abs=2e-6)


@pytest.mark.parametrize("sign", [1, -1])
def test_plain_columns_state_their_sign(tmp_path, sign):
    write_station_columns(tmp_path / "s.txt", STATICS, "Two\nlines", sign)
    assert np.loadtxt(tmp_path / "s.txt", usecols=3)[3:] == pytest.approx(
        sign * 1e3 * STATICS.receivers.total, abs=0.006
    )
    assert_same_on_traces(read_statics(tmp_path / "s.txt", SURVEY, Monitor()), 1.1e-5)


def test_a_foreign_table_warns_of_its_sign_and_misses_stations(tmp_path):
    path, monitor = tmp_path / "s.csv", Monitor()
    path.write_text("Kind;Distance;Static (ms)\nShot;0;-4,5\nGeophone;25;3,25\nGeophone;0;\n")
    statics = read_statics(path, SURVEY, monitor)
    assert [*statics.sources.total, *statics.receivers.total] == pytest.approx([-0.0045, 0.00325])
    assert "sign" in monitor.warnings[0]
    with pytest.raises(InputError, match="miss 2 of the 3 sources"):
        trace_statics(statics, SURVEY)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("kind,x,static\nS,0,4\n", "no unit"), ("kind,x,static_ms\nboth,0,4\n", "Line 2: the kind")],
)
def test_an_unclear_table_is_refused(tmp_path, text, cause):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_statics(tmp_path / "s.csv", SURVEY, Monitor())


@pytest.mark.parametrize(("revision", "static"), [("2.1", slice(26, 30)), ("0", slice(28, 32))])
def test_sps_is_read_back_to_a_millisecond(tmp_path, revision, static):
    paths = sps_paths(tmp_path / "line.sps")
    write_sps(paths[0], STATICS, "Größe", revision)
    lines = paths[1].read_text().splitlines()
    assert {len(line) for line in lines} == {80}
    assert (lines[-12][static], lines[-12][46:71]) == (" -89", " 684000.0 3837000.0 140.0")
    assert_same_on_traces(read_sps(paths).statics(SURVEY, Monitor()), 1e-3)


def test_sps_in_feet_gives_metres_and_the_same_times(tmp_path):
    paths = sps_paths(tmp_path / "line.sps")
    write_sps(paths[0], STATICS, "")
    as_written = read_sps(paths).fields
    paths[0].write_text("H20 Description of grid units   FEET\n" + paths[0].read_text())
    fields = read_sps(paths).fields
    for name, factor in (("easting", 0.3048), ("elevation", 0.3048), ("datum", 0.3048), ("static", 1)):
        assert fields[name] == pytest.approx(factor * as_written[name])


def test_a_static_that_sps_cannot_hold_writes_nothing(tmp_path):
    statics = Residuals(np.zeros(3), np.full(12, -1.0)).added_to(STATICS, SURVEY)
    with pytest.raises(InputError, match="static of -1089"):
        write_sps(tmp_path / "line.sps", statics, "")
    assert not list(tmp_path.iterdir())


def test_a_damaged_sps_record_is_named(tmp_path):
    (tmp_path / "line.sps").write_text("H00\nS      1.00      2.00  1   -12\n")
    with pytest.raises(InputError, match="Line 2: the easting"):
        read_sps([tmp_path / "line.sps"])


def survey_of(points):
    source, fields = np.flatnonzero(points.is_source), points.fields
    receiver = np.flatnonzero(~points.is_source)
    source = np.resize(source, len(receiver))
    rows = {"source": source, "receiver": receiver}
    axes = {"x": "easting", "y": "northing"}
    columns = {f"{kind}_{axis}": fields[name][at] for kind, at in rows.items() for axis, name in axes.items()}
    return Survey(TraceTable.of(len(source), **columns))


def test_field_statics_of_revision_0(shared):
    points = read_sps(sps_paths(shared / "formats/sps-rev0/Line_001.SPS"))
    statics = points.statics(survey_of(points), Monitor())
    assert (len(statics.sources.stations), len(statics.receivers.stations)) == (251, 782)
    assert (statics.sources.total[0], statics.receivers.total[0]) == (-0.05, -0.048)


def test_uphole_times_of_revision_2(shared):
    points = read_sps([shared / f"formats/sps-2.1/l2{kind}all.txt" for kind in "sr"])
    survey = survey_of(points)
    assert np.median(points.upholes(survey)) == 0.018
    with pytest.raises(InputError, match="no statics"):
        points.statics(survey, Monitor())
