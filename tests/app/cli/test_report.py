import re

import pytest

from nearsurf.core.checks import Check, Failure
from nearsurf.core.waves import Wave
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.steps.reporting import step
from nearsurf.steps.reporting.layout import COMPACT, render, text_pages
from nearsurf.steps.reporting.subject import Subject
from nearsurf.steps.reporting.words import Block, settings_blocks, summary_blocks
from nearsurf.steps.settings import describe
from nearsurf.steps.statics.datum_settings import StaticsSettings
from nearsurf.steps.statics.solutions import find_solution
from tests.support.grounds import write_flat_layer_picks
from tests.support.two_waves import add_copy, two_wave_project


def page_count(path):
    return len(re.findall(rb"/Type /Page\b", path.read_bytes()))


def test_a_report_has_every_part(command, processed, tmp_path):
    summary = command("report", processed, tmp_path / "r.pdf", "--title", r"Line $\bad{$ 7")
    assert summary["pages"][1:8] == [
        "Geometry",
        "First-break picks",
        "Model",
        "Fit of the model to the picks",
        "Statics",
        "Stacks before and after",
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
    unset = rows[""].removeprefix("Not set: ").removesuffix(".").split(", ")
    assert {info.title for info in describe(StaticsSettings)} - {*rows, *unset} == {"Name"}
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
        return drawn[page.title]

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
    assert f"“{other} " not in text_of(*figures.values())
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
