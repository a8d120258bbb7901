"""A 3D grid model as a CSV table, and as a volume in VTK."""

from pathlib import Path

import numpy as np

from nearsurf.formats.files import write_whole
from nearsurf.formats.notes import Notes, in_ascii
from nearsurf.formats.tables.writer import write_columns
from nearsurf.models.volume import VolumeModel
from nearsurf.tabular.volumes import volume_columns

_NOTES = (
    "Metres and m/s, a row for each node, column by column from the surface down. z is elevation (positive up).",
    "Slowness is linear between nodes. coverage is the metres of ray that belong to a node.",
)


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
