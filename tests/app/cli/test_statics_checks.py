"""Statics on lines as crews shoot them, and their verdict on a stack."""

import numpy as np
import pytest
from segyio import TraceField as Field

from nearsurf.formats.segy.writer import write_segy
from tests.statics.reflection_lines import Design, ReflectionLine
from tests.support.crews import Crew, CrewLine
from tests.support.grounds import read_csv, write_csv

CHECK = "Gain of the stack over the best other"


def exported(command, path, kind):
    command("export", path, "statics", path.with_name("out.csv"))
    table = read_csv(path.with_name("out.csv"))
    return {name: column[table["kind"] == kind] for name, column in table.items()}


def write_picks(path, line, time):
    names = ("source_x", "source_z", "source_depth", "receiver_x", "receiver_z")
    return write_csv(path, **{name: getattr(line.survey.traces, name) for name in names}, time_s=time)


@pytest.mark.parametrize("source", ["headers", "sps"])
def test_uphole_times_are_used_unasked(command, tmp_path, source):
    line, path = CrewLine(Crew(stations=36, spacing=50, hole=25, v0=400)), tmp_path / "p.nearsurf"
    survey, in_headers = line.survey, line.upholes * (source == "headers")
    headers = {Field.SourceUpholeTime: np.round(1e3 * in_headers[survey.source])}
    write_segy(tmp_path / "shots.sgy", survey.traces, np.zeros((len(survey), 8)), 0.002, [], headers)
    sps = write_sps(tmp_path, line) if source == "sps" else []
    picks = write_picks(tmp_path / "picks.csv", line, np.where(survey.offset == 0, np.nan, line.time))
    command("import", path, tmp_path / "shots.sgy", *sps, "--picks", picks)
    assert command("delay-time", path, "--no-upholes")["top_velocity_from"] == "assumed"
    assert command("delay-time", path)["top_velocity_from"] == "uphole times"
    summary = command("statics", path, "--datum", 100, "--replacement-velocity", 2000)
    assert (summary["uphole_times"], summary["verdict"]) == (12, "good")
    found = exported(command, path, "receiver")["static_ms"]
    assert found == pytest.approx(1e3 * line.static(survey.receivers), abs=1.2)


def write_sps(folder, line):
    """In revision 2.1."""

    def point(kind, stations, row, uphole=""):
        place = f"{stations.x[row]:9.1f}{0:10.1f}{stations.z[row]:6.1f}"
        return f"{kind}{1:10.2f}{row + 1:10.2f}  1  {'':4}{stations.depth[row]:4.1f}{'':4}{uphole:>2}{'':6}{place}"

    survey = line.survey
    sources = [point("S", survey.sources, row, round(1e3 * time)) for row, time in enumerate(line.upholes)]
    receivers = [point("R", survey.receivers, row) for row in range(len(survey.receivers))]
    relations = [
        f"X{1:6}{survey.traces.record[rows[0]]:8}11{1:10.2f}{shot + 1:10.2f}1{rows[0] + 1:5}{rows[-1] + 1:5}1"
        f"{1:10.2f}{survey.receiver[rows[0]] + 1:10.2f}{survey.receiver[rows[-1]] + 1:10.2f}1"
        for shot, rows in enumerate(survey.shots)
    ]
    for suffix, records in (("sps", sources), ("rps", receivers), ("xps", relations)):
        (folder / f"line.{suffix}").write_text(
            "\n".join(["H00 SPS format version num.     SPS2.1;", *records])
        )
    return "--sps", folder / "line.sps"


def test_a_trigger_delay_is_a_static_of_its_source(command, tmp_path):
    line, path = CrewLine(Crew(stations=36, spacing=10)), tmp_path / "p.nearsurf"
    late = 0.01 * (np.arange(12) == 5)
    command(
        "import", path, "--picks", write_picks(tmp_path / "p.csv", line, line.time + late[line.survey.source])
    )
    command("delay-time", path)
    for step in (["statics"], ["residual-statics", "--method", "first-breaks"]):
        command(step[0], path, *step[1:])
        assert exported(command, path, "source")["residual_ms"] == pytest.approx(-1e3 * late, abs=0.8)
    command("statics", path, "--no-trigger-delays")
    assert not exported(command, path, "source")["residual_ms"].any()


def test_statics_that_harm_the_stack_say_so_and_where(command, tmp_path):
    line, path = ReflectionLine(Design(stations=72, delay=0.004)), tmp_path / "p.nearsurf"
    write_segy(tmp_path / "shots.sgy", line.survey.traces, line.samples, line.design.interval)
    command("import", path, tmp_path / "shots.sgy")
    x = np.concatenate([line.survey.sources.x, line.survey.receivers.x])
    kind = np.repeat(["source", "receiver"], [len(line.source_delay), len(line.receiver_delay)])
    right = -1e3 * np.concatenate([line.source_delay, line.receiver_delay])

    def judged(static):
        table = write_csv(tmp_path / "s.csv", kind=kind, easting=x, northing=0 * x, z=0 * x, static_ms=static)
        summary = command("import-statics", path, table)
        return summary, next(check for check in summary["checks"] if check["name"] == CHECK)

    summary, check = judged(right)
    assert (summary["verdict"], summary["best_stack"]) == ("good", "These statics")
    summary, check = judged(-right)
    assert (summary["verdict"], summary["best_stack"]) == ("bad", "No statics")
    stacked = command("stack", path)
    assert summary["stacks"] == {
        "These statics": stacked["coherence"],
        "No statics": stacked["baseline"]["coherence"],
    }
    summary, check = judged(-right * (x > 950))
    assert summary["verdict"] != "good"
    assert check["location"]["x"] > 950
    assert command("residual-statics", path)["verdict"] == "good"


def test_a_real_line_with_deep_charges_stacks_better(command, shared, tmp_path):
    summary = command("run", shared / "field/east-texas/records.sgy", "--out", tmp_path, "--no-report")
    stacks = summary["statics"]["stacks"]
    assert stacks["These statics"] > 1.15 * max(stacks["No statics"], stacks["Elevation only"])
