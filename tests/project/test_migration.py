"""The archive holds a project that format 1 saved, and the tables that it exported then. Never write it anew."""

import csv
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

import nearsurf
from nearsurf.project.entries import Kind
from nearsurf.project.integrity import unsealed
from nearsurf.project.project import Project

WAVES = {
    "by hand": "p", "delay time": "p", "of P": "p", "dtau": "ps", "of S": "s", "S again": "s", "raypath": "ps",
    "through S": "s",
}  # fmt: skip


@pytest.fixture
def project(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("format-1-two-waves.zip")) as archive:
        archive.extractall(tmp_path)
    return tmp_path / "line.nearsurf"


def stored(path):
    queries = (
        "SELECT * FROM chunk WHERE entry != 'edits'",
        "SELECT id, serial, kind, name, created, provenance, layout, fingerprint FROM entry",
    )
    with closing(sqlite3.connect(path)) as connection:
        chunks, entries = (sorted(connection.execute(query)) for query in queries)
    return chunks, list(map(unsealed, entries))


def columns(path):
    lines = [line for line in path.read_text("utf-8-sig").splitlines() if not line.startswith("#")]
    return {column[0]: column[1:] for column in zip(*csv.reader(lines), strict=True)}


def test_every_array_and_entry_is_as_it_was_and_the_old_file_is_kept(project):
    before = stored(project)
    Project(project).close()
    assert stored(project) == before == stored(project.with_name("line.format-1.nearsurf"))


def test_each_result_gets_its_wave_and_stays_current(project):
    with Project(project) as opened:
        results = [entry for kind in Kind for entry in opened.entries(kind) if entry.name in WAVES]
        assert {entry.name: entry.wave for entry in results} == WAVES
        assert not any(opened.is_outdated(entry) or entry.verdict for entry in results)


def test_every_table_is_exported_as_it_was_then(project, tmp_path):
    tables = sorted(tmp_path.glob("*+*.csv"))
    assert len(tables) == len(WAVES)
    for table in tables:
        what, name = table.stem.split("+")
        nearsurf.run_step(project, nearsurf.ExportSettings(what=what, name=name, out=tmp_path / "now.csv"))
        then, now = columns(table), columns(tmp_path / "now.csv")
        assert {heading: now[heading] for heading in then} == then, table.name


def test_statics_made_after_the_migration_pass_over_the_newer_s_models(project):
    summary = nearsurf.run_step(project, nearsurf.StaticsSettings())
    assert (summary["model"], summary["wave"]) == ("delay time", "p")
