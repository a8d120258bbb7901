"""A 3D grid model as a CSV table, and as a volume in VTK."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.formats.files import write_whole
from nearsurf.formats.notes import Notes, in_ascii
from nearsurf.formats.tables.reader import has_headings, read_table
from nearsurf.formats.tables.text import is_text
from nearsurf.formats.tables.writer import write_columns
from nearsurf.formats.units import SLOWEST
from nearsurf.models.volume import Plan, VolumeModel
from nearsurf.tabular.volumes import volume_columns

_NOTES = (
    "Metres and m/s, a row for each node, column by column from the surface down. z is elevation (positive up).",
    "Slowness is linear between nodes. coverage is the metres of ray that belong to a node.",
)
_NEEDED = ("easting", "northing", "z", "velocity")
_OFF_GRID = 0.02  # of a cell: more than the rounding of coordinates


def is_volume_table(path: Path) -> bool:
    return is_text(path) and has_headings(path, _NEEDED)


def read_volume_table(path: Path) -> VolumeModel:
    """Rows in any order. The top node of each column is its surface."""
    table = read_table(path, (*_NEEDED, "coverage"))
    easting, northing, z, velocity = (table.numbers(name) for name in _NEEDED)
    table.refuse(velocity < SLOWEST, f"a velocity is below {SLOWEST:g} m/s.", "Give velocities in m/s.")
    plan = _plan_of(np.unique(np.column_stack([easting, northing]), axis=0), path)
    u, v = plan.index_of(easting, northing)
    mend = "Give columns on a grid of squares, each with the same number of nodes, and two at least."
    table.refuse(
        np.hypot(u - u.round(), v - v.round()) > _OFF_GRID, "the node is off the model's grid.", mend
    )
    column = (u.round() * plan.across + v.round()).astype(int)
    counts = np.unique(column, return_counts=True)[1]
    if len(counts) != plan.along * plan.across or np.ptp(counts) or counts[0] < 2:
        raise InputError(f"The nodes do not fill a grid of {plan.along} × {plan.across} columns.", mend, path)
    order = np.lexsort((-z, column)).reshape(*plan.shape, -1)
    table.refuse(
        np.isin(np.arange(len(z)), order[..., 1:][np.diff(z[order]) == 0]), "the node is given twice.", mend
    )
    # The weathering ends where the velocity rises most steeply.
    steepness = np.median(np.diff(np.log(velocity[order])) / -np.diff(z[order]), (0, 1))
    coverage = table.numbers("coverage")[order] if "coverage" in table else None
    return VolumeModel(plan, z[order], velocity[order], int(steepness.argmax()) + 1, coverage)


def _plan_of(places: Floats, path: Path) -> Plan:
    if len(places) < 4 or np.linalg.matrix_rank(places - places.mean(0), 1e-2) < 2:
        raise InputError("The model's columns lie on one line.", "Give four or more that span an area.", path)
    rough = Plan.around(places, float(np.median(KDTree(places).query(places, 2)[0][:, 1])))
    u, v = (each - 1 for each in rough.index_of(*places.T))
    along, across = round(u.max()) + 1, round(v.max()) + 1
    cell = rough.cell * (u.max() + v.max()) / max(along + across - 2, 1)
    easting, northing = (float(each[1, 1]) for each in replace(rough, along=2, across=2).places)
    return Plan(easting, northing, rough.angle, float(cell), along, across)


def write_volume_table(path: Path, model: VolumeModel, notes: Notes) -> None:
    write_columns(path, notes.before(*_NOTES), volume_columns(model), {})


def write_vtk_volume(path: Path, model: VolumeModel, notes: Notes) -> None:
    """A structured grid in the legacy binary form: big-endian, and from the bottom up to be right-handed."""
    easting, northing = (np.broadcast_to(each[..., None], model.z.shape) for each in model.plan.places)
    fields = {"velocity": model.velocity, "depth": model.depth, "coverage": model.coverage}
    head = ["# vtk DataFile Version 3.0", f"Metres and m/s. {in_ascii(notes.in_one_line())}"[:255], "BINARY"]
    head += [
        "DATASET STRUCTURED_GRID",
        "DIMENSIONS {} {} {}".format(*model.z.shape),
        f"POINTS {model.z.size} double",
    ]
    with write_whole(path) as scratch, scratch.open("wb") as file:
        file.write("".join(f"{line}\n" for line in head).encode())
        file.write(
            np.stack([each.T[::-1] for each in (easting, northing, model.z)], -1).astype(">f8").tobytes()
        )
        file.write(f"\nPOINT_DATA {model.z.size}\n".encode())
        for name, values in fields.items():
            if values is not None:
                file.write(f"SCALARS {name} float 1\nLOOKUP_TABLE default\n".encode())
                file.write(values.T[::-1].astype(">f4").tobytes() + b"\n")
