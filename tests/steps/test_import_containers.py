"""Records and tables in folders and archives."""

import gzip
import shutil
import zipfile
from collections import namedtuple

import numpy as np
import pytest

import nearsurf
from nearsurf import InputError
from nearsurf.steps.importing.sorting import sort_inputs
from tests.formats.test_odd_records import read_all
from tests.support.records import write_raw_segy, write_shot_seg2


@pytest.fixture
def shots(tmp_path):
    (folder := tmp_path / "line" / "day 1").mkdir(parents=True)
    for number in (10, 9):
        write_shot_seg2(folder / f"{number}.dat", np.full((3, 8), number), number, [20, 22, 24])
    (folder.parent / "levels.csv").write_text("x,z\n0,50\n30,53\n")
    return folder.parent


def run(project, settings):
    return nearsurf.run_step(project / "p.nearsurf", settings)


def exported(folder):
    run(folder, nearsurf.ExportSettings(what="traces", out=folder / "o.sgy", name="none"))
    return read_all(folder / "o.sgy")


@pytest.mark.parametrize("packing", ["folder", "zip", "gzip"])
def test_packed_records_give_the_same_traces_in_natural_order(tmp_path, shots, packing):
    for path in [*shots.glob("*/*.dat")] * (packing == "gzip"):
        path.with_suffix(".dat.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
    named = shutil.make_archive(tmp_path / "line", "zip", shots) if packing == "zip" else shots
    before = set(tmp_path.rglob("*"))
    (warning,) = run(tmp_path, nearsurf.ImportSettings(files=[named]))["warnings"]
    assert "levels.csv (--topography)" in warning
    assert set(tmp_path.rglob("*")) - before == {tmp_path / "p.nearsurf"}
    run(tmp_path, nearsurf.ImportSettings(topography=f"{named}/levels.csv"))
    _, table, samples, _ = exported(tmp_path)
    assert (samples[:, 0].tolist(), table.receiver_z[0]) == ([9] * 3 + [10] * 3, 52)


def test_records_in_a_zip_that_has_moved_are_relinked(tmp_path, shots):
    archive = shutil.make_archive(tmp_path / "line", "zip", shots)
    shutil.rmtree(shots)
    run(tmp_path, nearsurf.ImportSettings(files=[archive]))
    shutil.move(archive, tmp_path / "kept.zip")
    with pytest.raises(InputError, match=r"9\.dat"):
        exported(tmp_path)
    assert run(tmp_path, nearsurf.RelinkSettings())["relinked"] == 2
    assert exported(tmp_path)[2][-1, 0] == 10


def test_a_heap_is_sorted_by_content(shots):
    texts = {
        "stations": "<gpx>"
        + "".join(f'<wpt lat="1" lon="1.00{n}"><name>{n}</name></wpt>' for n in (1, 2))
        + "</gpx>",
        "geometry": "0,0,5,1,12,1,2\n3,0,5,1,-1,-1,-1\n",
        "picks": "Shot station;Receiver station;First break\n1;2;3\n",
    }
    for name, text in (texts | {"notes": "Windy."}).items():
        (shots / name).write_text(text)
    found = sort_inputs([shots])
    assert found.tables == {name: shots / name for name in texts} | {"topography": shots / "levels.csv"}
    assert [path.name for path in found.records] == ["9.dat", "10.dat"]


def test_what_cannot_be_unpacked_or_is_ambiguous_is_named(tmp_path, shots, monkeypatch):
    def refusal(**settings):
        with pytest.raises(InputError) as caught:
            run(tmp_path, nearsurf.ImportSettings(**settings))
        return str(caught.value)

    def file(name, data):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    packed = gzip.compress((shots / "day 1/9.dat").read_bytes())
    assert "damaged" in refusal(files=[file("cut.gz", packed[:-20])])
    assert "damaged" in refusal(files=[file("cut.zip", b"PK\3\4" + bytes(40))])
    assert ".xls" in refusal(picks=file("old.xls", b"\xd0\xcf\x11\xe0" + bytes(600)))
    assert "tar archive" in refusal(files=[shutil.make_archive(tmp_path / "all", "gztar", shots)])
    archive = shutil.make_archive(tmp_path / "line", "zip", shots)
    assert 'holds no "picks.csv"' in refusal(picks=f"{archive}/picks.csv")
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "<")
    assert "workbook cannot be read" in refusal(picks=tmp_path / "book.xlsx")
    write_raw_segy(shots / "day 1/9.sgy", np.ones((3, 8)))
    assert "same shots twice" in refusal(files=[shots])
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(100))
    assert "no room" in refusal(files=[file("large.gz", packed)])
