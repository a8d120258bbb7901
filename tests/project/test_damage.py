import gzip
import random
import struct
from pathlib import Path

import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.project import codec
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.steps.recovering import RecoverSettings, recover
from nearsurf.survey.picks import Origin, Picks

TIME = 0.123456


@pytest.fixture
def first_format(tmp_path):
    path = tmp_path / "line.nearsurf"
    path.write_bytes(gzip.decompress(Path(__file__).with_name("format-1.nearsurf.gz").read_bytes()))
    return path


@pytest.fixture
def path(first_format):
    """Its last result is a long pick set with one pick."""
    with Project(first_format) as project, project.edit("Add") as edit:
        edit.add(Kind.PICKS, "long", [Picks.none(9000).updated(np.array([8500]), TIME, 0.001, Origin.MANUAL)])
    return first_format


def everything(path):
    with Project(path, read_only=True) as project:
        entries = [entry for kind in Kind for entry in project.entries(kind)]
        return {entry.name: (entry, codec.encode(project.parts(entry))) for entry in entries}


def swap(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


def spoil_pick(path):
    swap(path, struct.pack("<d", TIME), struct.pack("<d", TIME / 2))


def recovered(path):
    out, monitor = path.with_name("new.nearsurf"), Monitor()
    before = path.read_bytes()
    summary = recover(RecoverSettings(path=path, out=out), monitor)
    assert path.read_bytes() == before
    return everything(out), summary["lost"], monitor.warnings


def test_a_changed_value_is_neither_read_nor_sealed_by_an_edit(path):
    spoil_pick(path)
    with Project(path) as project:
        entry, message = project.find(Kind.PICKS), 'is damaged. What it holds of the pick set "long"'
        with pytest.raises(InputError, match=message):
            project.load(entry, Picks)
        with pytest.raises(InputError, match=message):
            project.load_rows(entry, Picks, slice(8400, 8600))
        with pytest.raises(InputError, match=message), project.edit("Pick") as edit:
            edit.update_rows(entry, Picks, np.array([8501]), {"time": 0.2})
        assert len(project.load_rows(entry, Picks, slice(0, 10))) == 10


@pytest.mark.parametrize("old_format", [False, True])
@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: data.replace(b'"type"', b'"typ\xff"'),
        lambda data: data.replace(b'"uncertainty":', b'"uncertaintx":'),
        lambda data: data.replace(b'"datum": 9', b'"datum": 8'),
        lambda data: data[:-1000],
        lambda data: data[:-4096],
        lambda data: data[:200],
    ],
)
def test_damage_is_called_damage_in_either_format(first_format, spoil, old_format):
    if not old_format:
        Project(first_format).close()
    first_format.write_bytes(spoil(first_format.read_bytes()))
    with pytest.raises(InputError, match=r"The project file is damaged.*nearsurf recover"):
        everything(first_format)


def test_no_flipped_bit_changes_a_result_unnoticed(path):
    whole, data, chance = everything(path), path.read_bytes(), random.Random(1)
    # Where the tables, the indexes and the list of results lie; the rest is arrays.
    used = [at for at in range(60_000) if any(data[at : at + 2])]
    refused = 0
    for at in [*range(0, 100, 3), *chance.sample(used, 250)]:
        path.write_bytes(data[:at] + bytes([data[at] ^ 1 << chance.randrange(8)]) + data[at + 1 :])
        try:
            found = everything(path)
        except InputError:
            refused += 1
        else:
            assert found == whole, at
    assert refused > 50


@pytest.mark.parametrize("cut", [0, 1000, 30_000])
def test_what_is_whole_is_recovered_and_the_rest_is_named(path, cut):
    whole = everything(path)
    path.write_bytes(path.read_bytes()[:-cut]) if cut else spoil_pick(path)
    saved, lost, warnings = recovered(path)
    del whole["long"]
    assert saved == whole
    assert lost == ['the pick set "long"']
    assert '"long"' in warnings[0]
    with Project(path.with_name("new.nearsurf")) as project:
        assert [item.step for item in project.history()][:2] == ["import", "delay-time"]


def test_a_project_of_the_first_format_is_recovered(first_format):
    whole = everything(first_format)
    swap(first_format, b'"type": "statics"', b'"type": "statics\xff')
    saved, lost, _ = recovered(first_format)
    assert saved == {name: each for name, each in whole.items() if each[0].kind != Kind.STATICS}
    assert len(lost) == 1


def test_without_its_geometry_a_project_keeps_its_results_and_says_what_to_do(path):
    swap(path, b'"type": "line"', b'"type": "lime"')
    saved, lost, warnings = recovered(path)
    assert {entry.kind for entry, _ in saved.values()} == {Kind.PICKS, Kind.MODEL, Kind.STATICS}
    assert lost == ['"geometry"', "the files"]
    assert "same order" in warnings[-1]


@pytest.mark.parametrize(
    ("out", "words"), [("line.nearsurf", "exists"), ("elsewhere/new.nearsurf", "beside line.nearsurf")]
)
def test_recovery_replaces_nothing_and_stays_beside_the_records(path, out, words):
    before = path.read_bytes()
    with pytest.raises(InputError, match=words):
        recover(RecoverSettings(path=path, out=path.parent / out), Monitor())
    assert path.read_bytes() == before
