import re

import pytest

from nearsurf.project.project import Project
from nearsurf.steps.reporting.layout import COMPACT, render, text_pages
from nearsurf.steps.reporting.subject import Subject
from nearsurf.steps.reporting.words import Block, settings_blocks, summary_blocks
from nearsurf.steps.settings import describe
from nearsurf.steps.statics.datum_settings import StaticsSettings
from nearsurf.steps.statics.solutions import find_solution
from tests.support.grounds import write_flat_layer_picks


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
