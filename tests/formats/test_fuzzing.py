"""Whatever happens to a file, its reader gives a result or an InputError: no other exception, and no warning."""

import random
import re
from contextlib import suppress

import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats import grids
from nearsurf.formats.rayinvr_model import write_rayinvr_model
from nearsurf.formats.recognition import read_any_model
from nearsurf.formats.segy.sections import write_depth_segy
from nearsurf.formats.tables.layered_model import write_layered_model
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.importing.sorting import sort_inputs
from nearsurf.steps.importing.step import prepare
from tests.formats.test_records import SAMPLES, read_all
from tests.support.records import write_raw_segy, write_shot_seg2
from tests.support.sps import write_sps_files

pytestmark = pytest.mark.filterwarnings("error")
ROUNDS = 80
WORDS = [
    b"",
    b"0",
    b"-1",
    b"1e300",
    b"nan",
    b"inf",
    b"99999999999",
    b"1,5",
    b'"',
    b"\n",
    b"x",
    b"-",
    b"0.5",
    b"\xff",
]
X = np.array([0.0, 10, 20])
GRID = GridModel(X, -X[:2], np.array([[500.0, 600, 700], [900, 950, 990]]), 0 * X)
LAYERS = LayeredModel(X, X + 100, np.array([[4.0, 5, 7]]), GRID.velocity)
MODELS = {
    "grid": (GRID, lambda path: grids.write_grid_table(path, GRID, "")),
    "surfer": (GRID, lambda path: grids.write_surfer(path, GRID)),
    "vtk": (GRID, lambda path: grids.write_vtk(path, GRID, "")),
    "segy": (GRID, lambda path: write_depth_segy(path, GRID, None, "")),
    "layers": (LAYERS, lambda path: write_layered_model(path, LAYERS, "")),
    "v.in": (LAYERS, lambda path: write_rayinvr_model(path, LAYERS)),
}
TABLES = [
    ("geometry", "file,trace,source_x,receiver_x,source_z,receiver_z\na,1,0,5,1,2\na,2,0,9,1,3\n"),
    ("geometry", "ffid,channel,source_x,receiver_x\n1,1,0,5\n1,2,0,9\n"),
    ("stations", "station;x;z\n0;0,0;5\n40;80,5;7\n"),
    ("topography", "0 100\n20 101.5\n40 99\n"),
    ("header_map", "field,place,type,scale\nreceiver_x,81,int32,0.5\n"),
    ("picks", "source_x,receiver_x,time_ms,error\n0,10,20,1\n0,20,35,2\n"),
    ("picks", "1 1 0.02\n1 2 0.035\n"),
    ("picks", "3\n#x y\n0 0\n10 0\n20 0\n2\n#s g t\n1 2 0.02\n1 3 0.035\n"),
    ("picks", "1996 0 3.0\n0 1 10\n0 2 0\n10 20 1\n20 35 1\n0 0\n"),
    ("picks", "0.000 1.000 0.000 0\n0.010 0.020 0.001 1\n0.020 0.035 0.001 1\n0 0 0 -1\n"),
]


def mutations(data):
    chance = random.Random(len(data))
    words = [] if b"\0" in data else [found.span() for found in re.finditer(rb"[\w.]+", data)]
    for _ in range(ROUNDS):
        # Nothing reads the text header of SEG-Y.
        at, how = chance.randrange(3200 * (len(data) > 3600), len(data)), chance.random()
        if how < 0.15:
            yield data[:at]
        elif how < 0.25:
            yield data[:at] + data[at + chance.randrange(1, 9) :]
        elif how < 0.8 and words:
            start, end = chance.choice(words)
            yield data[:start] + chance.choice(WORDS) + data[end:]
        else:
            spoilt = bytearray(data)
            for place in chance.choices(range(at, len(data)), k=1 if words else 12):
                spoilt[place] = chance.choice([0, 1, 127, 255, chance.randrange(256)])
            yield bytes(spoilt)


def fuzz(path, read):
    read()
    for data in mutations(path.read_bytes()):
        path.write_bytes(data)
        sort_inputs([path])
        with suppress(InputError):
            read()


def importer(folder, **settings):
    records = write_raw_segy(folder / "a", SAMPLES, {9: 1, 13: [1, 2, 3], 81: [10, 20, 30]})
    return lambda: prepare(Draft(folder), ImportSettings(files=[records], **settings), Monitor())


@pytest.mark.parametrize(
    "write",
    [
        lambda path: write_raw_segy(path, SAMPLES, {81: [1, 2, 3]}),
        lambda path: write_raw_segy(path, SAMPLES, {81: [1, 2, 3], 85: 9, 89: 2}, su=True, order="<"),
        lambda path: write_shot_seg2(
            path, SAMPLES, 0, [1, 2, 3], extra=["DESCALING_FACTOR 2", "DELAY 0.01"], code=2
        ),
    ],
)
def test_records(tmp_path, write):
    path = tmp_path / "a"
    fuzz(write(path), lambda: read_all(path))


@pytest.mark.parametrize(("setting", "text"), TABLES, ids=range(len(TABLES)))
def test_tables(tmp_path, setting, text):
    (tmp_path / "t").write_text(text)
    fuzz(tmp_path / "t", importer(tmp_path, **{setting: tmp_path / "t"}))


@pytest.mark.parametrize("suffix", [".sps", ".xps"])
def test_sps(tmp_path, suffix):
    receivers = [(1, point, 10 * point, 0, 5) for point in (1, 2, 3)]
    path = write_sps_files(tmp_path / "l", [(1, 1, 0, 0, 5)], receivers, [(1, 1, 1, 1, 3, 1, 1, 3)])
    fuzz(path.with_suffix(suffix), importer(tmp_path, sps=[path]))


@pytest.mark.parametrize("name", MODELS)
def test_models_are_told_by_content(tmp_path, name):
    model, write = MODELS[name]
    write(tmp_path / "m")
    assert read_any_model(tmp_path / "m", Monitor()).velocity == pytest.approx(model.velocity)
    fuzz(tmp_path / "m", lambda: read_any_model(tmp_path / "m", Monitor()))
