"""The formats of a 3D survey's results."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.formats import surfaces, volumes
from nearsurf.models.map_layers import MapLayers
from nearsurf.models.volume import VolumeModel
from nearsurf.project.entries import Entry
from nearsurf.project.project import Project
from nearsurf.steps.exporting.request import ExportRequest, Format
from nearsurf.survey.areal import NeedsLineError

# Formats that place stations by distance along a line. Those of models are chosen below.
_OF_LINES = {"picks": ("sgt", "vs", "rayinvr")}


def for_areal(project: Project, what: str, chosen: Format, entry: Entry) -> Format:
    """The format that was chosen, with the writer that a 3D survey needs."""
    if chosen.name in _OF_LINES.get(what, ()):
        raise NeedsLineError(f"The format {chosen.title}")
    if layers := project.part(entry, MapLayers):
        if chosen.name not in _LAYERS:
            raise InputError(
                f"The layers of a 3D survey cannot be written as {chosen.title}.",
                "Choose a CSV table (.csv), Surfer maps (.grd) or VTK surfaces (.vtk).",
            )
        files = partial(_surfer_files, layers) if chosen.name == "surfer" else chosen.files
        return replace(chosen, write=partial(_LAYERS[chosen.name], layers), files=files)
    if volume := project.part(entry, VolumeModel):
        if not (write := _VOLUMES.get(chosen.name)):
            raise InputError(
                f"A 3D grid cannot be written as {chosen.title}.",
                "Choose a CSV table (.csv) or a VTK volume (.vtk).",
            )
        return replace(chosen, write=lambda request: write(request.out, volume, request.notes))
    return chosen


def _surfer_files(model: MapLayers, path: Path) -> tuple[Path, ...]:
    return tuple(surfaces.surfer_map_paths(path, model).values())


def _table(model: MapLayers, request: ExportRequest) -> None:
    surfaces.write_map_layers(request.out, model, request.notes)


def _surfer(model: MapLayers, request: ExportRequest) -> None:
    surfaces.write_surfer_maps(request.out, model)


def _vtk(model: MapLayers, request: ExportRequest) -> None:
    surfaces.write_vtk_surfaces(request.out, model, request.notes)


_LAYERS = {"csv": _table, "surfer": _surfer, "vtk": _vtk}
_VOLUMES = {"csv": volumes.write_volume_table, "vtk": volumes.write_vtk_volume}
