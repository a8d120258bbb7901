"""Reading picks and models in whichever format a file's content shows. Names say little: `.dat` is anything."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.formats import grids, limits, pick_readers
from nearsurf.formats.files import content_size
from nearsurf.formats.meshes import read_mesh
from nearsurf.formats.notes import S_WAVE_NOTE as S_WAVE_NOTE
from nearsurf.formats.notes import wave_stated_in
from nearsurf.formats.rayinvr_model import read_rayinvr_model
from nearsurf.formats.segy.layout import layout_of
from nearsurf.formats.segy.origins import Origin
from nearsurf.formats.segy.sections import read_depth_segy
from nearsurf.formats.tables.layered_model import read_layered_model
from nearsurf.formats.tables.picks import PickRows
from nearsurf.formats.tables.reader import has_headings
from nearsurf.formats.tables.reading import TableReading
from nearsurf.formats.tables.text import is_text, read_lines
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel

PickReader: TypeAlias = Callable[[Path, Monitor, TableReading | None], PickRows]

# Each is matched against the first rows that are not comments, joined by line ends.
_PICK_READERS: dict[str, PickReader] = {
    r"\s*1996[ \t,;]+0[ \t,;]+\S+\n": pick_readers.read_vs,
    r"\s*\d+[ \t,;]*\n\s*[-+.\d]": pick_readers.read_sgt,
    r"\s*[-.\d]+\s*-?1\.0*\s+0?\.0*\s+0\n": pick_readers.read_rayinvr_picks,
}
_MODEST_NUMBER = r"[-+]?[\d.]+(?:[eE](?:-\d+|\+?0*\d))?"
_RAYINVR_MODEL = r" 1 [-. \d]+\n [01] [-. \d]+\n[- 01]+\n"


def pick_reader(path: Path) -> PickReader | None:
    """For the picks of pyGIMLi, SeisImager or Rayinvr; None for a table."""
    start = _first_rows(path)
    return next((reader for mark, reader in _PICK_READERS.items() if re.match(mark, start)), None)


def model_format(path: Path) -> str | None:
    """Of a text file; None where it is no model."""
    start = "\n".join(read_lines(path, start_only=True)).lstrip()
    marks = {
        "surfer": start.startswith("DSAA"),
        "mesh": start.lower().startswith("# vtk") and "unstructured_grid" in start[:600].lower(),
        "vtk": start.lower().startswith("# vtk"),
        "v.in": re.match(_RAYINVR_MODEL, _first_rows(path)),
        "layers": has_headings(path, ("x", "velocity_0")),
        "grid": has_headings(path, ("x", "z", "velocity")),
    }
    return next((name for name, found in marks.items() if found), None)


def read_any_model(path: Path, monitor: Monitor) -> LayeredModel | GridModel:
    if not is_text(path):
        _check_section(path)
        return read_depth_segy(path, monitor)
    _check_grid_header(path)
    match model_format(path):
        case "surfer":
            return grids.read_surfer(path)
        case "mesh":
            return read_mesh(path, monitor)
        case "vtk":
            return grids.read_vtk(path)
        case "v.in":
            return read_rayinvr_model(path)
        case "grid":
            return grids.read_grid_table(path, monitor)
        case "layers":
            return read_layered_model(path, monitor)
    raise InputError(
        "This is not a velocity model in a known format.",
        "Head a grid's table x, z, velocity, and a layered one x, surface_z, depth_1, velocity_0, velocity_1; "
        "or give a Surfer text grid, a VTK grid or mesh, depth SEG-Y or Rayinvr's v.in.",
        path,
    )


def stated_wave(path: Path) -> Wave | None:
    """As a file's comments, or its SEG-Y text header, state it; Wave.PS for P sources and S receivers."""
    return wave_stated_in(read_lines(path, start_only=True) if is_text(path) else Origin.of(path).text)


def holds_s_waves(path: Path) -> bool:
    """Whether a model's comments, or its SEG-Y text header, say so."""
    return stated_wave(path) in (Wave.S, Wave.PS)


def _check_section(path: Path) -> None:
    if (layout := layout_of(path)) is None:
        raise InputError(
            "This binary file is not SEG-Y.",
            "Save the model as a table, or as Surfer or VTK in text; from pyGIMLi, with exportVTK in place of a .bms.",
            path,
        )
    traces, left_over = layout.whole_traces(content_size(path))
    if left_over:
        raise InputError("The model is cut off.", "Copy it again in full.", path)
    limits.GRID_CELLS.check(traces * layout.sample_count, path)


def _check_grid_header(path: Path) -> None:
    start = " ".join(read_lines(path, start_only=True)).strip()
    surfer = re.match(rf"DSAA\s+(\d{{1,12}})\s+(\d{{1,12}})(?:\s+{_MODEST_NUMBER}){{4}}\s", start)
    if start.startswith("DSAA") and not surfer:
        raise InputError(
            "The grid's size and extent cannot be read.", "Save it again as a Surfer 6 text grid.", path
        )
    if size := surfer or re.search(r"DIMENSIONS" + r"\s+(\d{1,12})" * 3, start):
        limits.GRID_CELLS.check(math.prod(map(int, size.groups())), path)


def _first_rows(path: Path) -> str:
    rows = (line.partition("#")[0].rstrip() for line in read_lines(path, start_only=True))
    return "".join(row + "\n" for row in rows if row.strip())
