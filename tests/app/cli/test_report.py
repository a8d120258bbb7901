import re

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from nearsurf.core.checks import Check, Failure
from nearsurf.core.waves import Wave
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.statics.quality import Quality
from nearsurf.statics.stack import Stack
from nearsurf.steps.reporting import step
from nearsurf.steps.reporting.drawings import draw_geometry
from nearsurf.steps.reporting.layout import COMPACT, render, text_pages
from nearsurf.steps.reporting.stacks import stack_pages
from nearsurf.steps.reporting.subject import MeasuredStack, StackQc, Subject
from nearsurf.steps.reporting.words import Block, settings_blocks, summary_blocks
from nearsurf.steps.settings import describe
from nearsurf.steps.statics.datum_settings import StaticsSettings
from nearsurf.steps.statics.solutions import find_solution
from nearsurf.steps.statics.stack import StackSettings
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from tests.support.grounds import write_flat_layer_picks
from tests.support.sections import section_project, write_boreholes
from tests.support.two_waves import add_copy, two_wave_project


def page_count(path):
    return len(re.findall(rb"/Type /Page\b", path.read_bytes()))


def test_a_report_has_every_part(command, processed, tmp_path):
    summary = command("report", processed, tmp_path / "r.pdf", "--title", r"Line $\bad{$ 7")
    assert summary["pages"][1:] == [
        "Model",
        "Depths by station",
        "Statics",
        "Stacks before and after",
        "Traveltimes",
        "Fit of the model to the picks",
        "First-break picks",
        "Geometry",
        "Settings",
    ]
    assert page_count(tmp_path / "r.pdf") == len(summary["pages"])


def test_run_reports_on_picks_alone(command, tmp_path):
    write_flat_layer_picks(tmp_path / "p.csv")
    command("run", "--picks", tmp_path / "p.csv", "--out", tmp_path / "out")
    assert page_count(tmp_path / "out" / "report.pdf") >= 7


def test_the_settings_are_those_of_the_solution_and_what_it_rests_on(command, processed):
    command("statics", processed, "--datum", 150, "--name", "chosen")
    command("delay-time", processed, "--name", "later")
    with Project(processed) as project:
        subject = Subject.of(project, find_solution(project, "chosen"))
        blocks = {block.heading: dict(block.rows) for block in settings_blocks(subject, "")}
        figures = dict(summary_blocks(subject, "")[3].rows)
    assert list(blocks)[1:] == ["Pick set “first breaks”", "Model “delay time”", "Statics solution “chosen”"]
    rows = blocks["Statics solution “chosen”"]
    assert set(rows) - {info.title for info in describe(StaticsSettings)} == {"Made by"}
    assert not {"Base at depth", "Floating datum"} & set(rows)
    assert rows["Datum"] == figures["Datum"] == "150 m"
    assert rows["Replacement velocity"].endswith("m/s (automatic)")


def test_long_tables_run_on_and_lose_nothing():
    blocks = [Block("Long", [(f"row {i}", "x") for i in range(300)]), Block("Last", [("", "The end.")])]
    texts = [text for page in text_pages("T", blocks, COMPACT) for text in render(page, "", "").texts]
    assert {f"row {i}" for i in range(300)} | {"The end."} <= {text.get_text() for text in texts}
    assert min(text.get_position()[1] for text in texts if text.get_text()) > 0.07


@pytest.mark.parametrize(
    ("arguments", "words"), [(["r.doc"], ".pdf"), (["r.pdf", "--against", "x"], 'named "x"')]
)
def test_a_report_that_cannot_be(refusal, processed, tmp_path, arguments, words):
    assert words in refusal("report", processed, tmp_path / arguments[0], *arguments[1:])
    assert not (tmp_path / arguments[0]).exists()


@pytest.fixture
def figures(monkeypatch):
    """Those of the pages that a report renders, by title."""
    drawn = {}

    def keeping(page, *margins):
        drawn[page.title] = render(page, *margins)
        return Figure()  # writing the pages out takes most of the time

    monkeypatch.setattr(step, "render", keeping)
    return drawn


def text_of(*figures):
    return " ".join(text.get_text() for figure in figures for text in figure.texts)


@pytest.mark.parametrize(
    ("flags", "wave", "other", "component", "verdict"),
    [([], "S", "P", "cross-line", "doubtful"), (["--wave", "p"], "P", "S", "vertical", "good")],
)
def test_a_report_keeps_to_one_wave(command, tmp_path, figures, flags, wave, other, component, verdict):
    summary = command("report", two_wave_project(tmp_path), tmp_path / "r.pdf", "--no-stacks", *flags)
    assert (summary["wave"], summary["verdict"]) == (wave.lower(), verdict)
    first = text_of(next(iter(figures.values())))
    assert first.index(f"Verdict: {verdict}") < first.index("Traces")
    assert ("Where: x = 40 m. What to do: Pick it again." in first) == (wave == "S")
    # A ratio needs both waves.
    both = [title for title, figure in figures.items() if f"“{other} " in text_of(figure)]
    assert both == ["S velocity and Vp/Vs"] * (wave == "S")
    assert f"{wave}-wave model “{wave} model”" in text_of(figures["Model"])
    picks = figures["First-break picks"]
    assert f"{component} component" in text_of(picks)
    assert len(picks.axes[0].lines) == 8 + 1
    assert picks.axes[1].get_title("left") == "24 picks on 24 traces"


def test_imported_statics_do_not_borrow_the_other_wave_s_picks(command, tmp_path, figures):
    project = two_wave_project(tmp_path)
    add_copy(project, Kind.STATICS, "P statics", "theirs", Wave.P)
    assert command("report", project, tmp_path / "r.pdf", "--no-stacks")["verdict"] is None
    assert "Verdict: not checked" in text_of(next(iter(figures.values())))
    assert "P-wave pick set “P picks”" in text_of(figures["First-break picks"])


def test_the_worst_failure_leads_the_first_page(command, tmp_path, figures):
    project, failure = two_wave_project(tmp_path), Failure("It is off.", "Mend it.")
    checks = [Check.at_most(f"check {value}", value, 1, failure, bad=7) for value in range(2, 9)]
    add_copy(project, Kind.STATICS, "P statics", "poor", Wave.P, checks)
    command("report", project, tmp_path / "r.pdf", "--no-stacks")
    first = text_of(next(iter(figures.values())))
    assert re.findall(r"Failed check: check (\d)", first) == list("8234567")
    assert "Verdict: bad Do not use" in first


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--statics", "S statics", "--wave", "p"], "is an S-wave"),
        (["--against", "P statics"], "another wave"),
    ],
)
def test_results_of_two_waves_are_not_mixed(refusal, tmp_path, flags, words):
    assert words in refusal("report", two_wave_project(tmp_path), tmp_path / "r.pdf", *flags)


def test_a_wave_that_the_project_lacks_is_refused(refusal, processed, tmp_path):
    assert "no S-wave picks" in refusal("report", processed, tmp_path / "r.pdf", "--wave", "s")


def picture_of(figure):
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[::-1, :, :3]


def colour_at(axes, x, y):
    column, row = axes.transData.transform((x, y)).astype(int)
    return picture_of(axes.figure)[row, column].tolist()


def column_of(figure, heading):
    right = next(text for text in figure.texts if text.get_text() == heading).get_position()[0]
    return [text.get_text() for text in figure.texts if text.get_position()[0] == right][1:]


def test_a_client_s_report_on_a_grid(command, tmp_path, figures):
    project, logs = section_project(tmp_path), write_boreholes(tmp_path / "logs.csv")
    Image.new("RGB", (40, 20), "teal").save(tmp_path / "logo.png")
    command("section", project, "--palette", "rainbow", "--colour-steps", 2, "--boreholes", logs)
    command("section", project, "--exaggeration", 1.5, "--min-velocity", 500, "--max-velocity", 1900)
    summary = command(
        "report", project, tmp_path / "r.pdf", "--model", "grid", "--depth-to", 2000, "--time-up",
        "--client", "Acme $1 & $2", "--site", "Quay", "--logo", tmp_path / "logo.png",
    )  # fmt: skip
    assert "BH2 of logs.csv: not drawn" in summary["warnings"][0]
    assert summary["pages"][1:] == [
        "Model",
        "Depths by station",
        "Traveltimes",
        "First-break picks",
        "Geometry",
        "Settings",
    ]
    for figure in figures.values():
        assert r"Client Acme \$1 & \$2 Site Quay Line p" in text_of(figure)
        assert figure.axes[-1].images[0].get_array()[0, 0].tolist() == [0, 128, 128, 255]

    axes = figures["Model"].axes[0]
    assert [colour_at(axes, x, -12.5) for x in (5, 54)] == [[255, 255, 255], [192, 0, 128]]
    assert {"BH1", "Sand", "Chalk"} <= {text.get_text() for text in axes.texts}
    stated = re.search(r"Horizontal 1:([\d,]+), vertical 1:([\d,]+) on A4", text_of(figures["Model"]))
    on_paper = np.diff(axes.transData.transform([(0, 0), (1, 1)]), axis=0)[0] / axes.figure.dpi * 0.0254
    assert 1 / on_paper == pytest.approx([float(each.replace(",", "")) for each in stated.groups()], abs=0.5)
    assert on_paper[1] / on_paper[0] == pytest.approx(1.5)

    # 2000 m/s lies 15 m down, which the rays reach from 25 m to 71 m along the line.
    depths = column_of(figures["Depths by station"], "To 2000\nm/s (m)")
    assert (set(depths[:6]), set(depths[8:17]), set(depths[19:])) == ({"–"}, {"15.0"}, {"–"})
    assert not figures["Traveltimes"].axes[0].yaxis_inverted()
    assert "Map" not in [each.get_title("left") for each in figures["Geometry"].axes]

    kept = command("section", project, "--reset", "--unreached", "fade")["kept"]
    assert kept == {"unreached": "fade"}


def test_the_title_block_is_kept_and_layers_are_listed_by_station(command, tmp_path, figures):
    project = section_project(tmp_path)
    with Project(project) as opened:
        opened.kept.put("report", {"client": "Acme", "site": "Quay"})
    command("report", project, tmp_path / "r.pdf", "--site", "", "--title", "L7")
    assert "Client Acme Line L7" in text_of(figures["Model"])
    depths = column_of(figures["Depths by station"], "Depth to\nlayer 2 (m)")
    assert depths == [f"{6.2 + 0.4 * station:.1f}" for station in range(25)]
    with Project(project) as opened:
        assert opened.kept.get("report") == {"client": "Acme", "title": "L7"}


def test_only_a_crooked_line_has_a_map():
    along = np.arange(0.0, 200, 5)
    for bend, has_map in ((0, False), (30, True)):
        northing = 5000 + 0.75 * along + bend * np.sin(along / 60)
        traces = TraceTable.of(
            40, source_x=np.zeros(40), source_y=np.full(40, 5000.0), receiver_x=along, receiver_y=northing
        )
        figure = Figure()
        draw_geometry(figure, Survey(traces))
        titles = " ".join(axes.get_title("left") for axes in figure.axes)
        assert ("Map" in titles, "azimuth 53°" in titles) == (has_map, not has_map)


def test_a_long_stack_is_compared_where_its_reflections_are_and_also_shown_whole():
    times = np.arange(0, 4, 0.002)
    trace = np.sin(2 * np.pi * 50 * times) * np.where(np.abs(times - 2.5) < 0.2, 1, 0.1)
    samples, fold = np.tile(trace, (300, 1)), np.full((300, len(times)), 4)
    stack = Stack("midpoint", np.arange(300.0), 0, 0.002, samples, fold, fold * samples**2)
    before, after = (MeasuredStack("x", stack, Quality(1, 1, 1, 1), shift) for shift in (0.012, 0))
    pages = stack_pages(StackQc(before, after, StackSettings(), None, []), "")
    assert [page.title for page in pages[1:]] == ["Whole stack before", "Whole stack after"]
    axes = render(pages[0], "", "").axes[0]
    last, first = axes.get_ylim()
    assert first < 2300 < 2700 < last < first + 650
    assert "shifted by +12 ms to line up" in axes.get_title("left")


def test_a_section_never_replaces_its_inputs(command, refusal, tmp_path):
    project, logo = section_project(tmp_path), tmp_path / "logo.png"
    logo.write_bytes(b"mine")
    with Project(project) as opened:
        opened.kept.put("report", {"logo": "logo.png"})
    assert "input of the project" in refusal("section", project, logo)
    assert ".png, .svg or .pdf" in refusal("section", project, tmp_path / "s.doc", "--palette", "grey")
    assert command("section", project, tmp_path / "s.svg")["kept"] == {}
    assert "2000 m/s" in (tmp_path / "s.svg").read_text(encoding="utf-8")


def test_a_report_in_feet_and_by_station(command, tmp_path, figures):
    project = section_project(tmp_path)
    with Project(project) as opened:
        opened.kept.put("axes", {"feet": True, "along": "Station"})
    command("report", project, tmp_path / "r.pdf")
    axes = figures["Model"].axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Receiver, counted from 1", "Elevation (ft)")
    along, down = (
        {label.get_text(): at for label, at in zip(axis.get_ticklabels(), axis.get_ticklocs(), strict=True)}
        for axis in (axes.xaxis, axes.yaxis)
    )
    assert (along["10"], down["-20"]) == pytest.approx((36, -6.096))
    assert "6560 ft/s" in [text.get_text() for text in axes.texts]
    assert column_of(figures["Depths by station"], "Depth to\nlayer 2 (ft)")[0] == "20.3"
