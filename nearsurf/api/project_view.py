"""Reading a project from Python: its results, its geometry and its traces as arrays."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from os import PathLike
from pathlib import Path
from typing import Self

import numpy as np

from nearsurf.api import arguments
from nearsurf.api.arguments import TraceRange
from nearsurf.api.gathers import Gathers
from nearsurf.api.views import GatherView, ResultView
from nearsurf.core.arrays import Ints
from nearsurf.core.errors import InputError
from nearsurf.models.grid import GridModel
from nearsurf.models.map_layers import MapLayers
from nearsurf.models.volume import VolumeModel
from nearsurf.project.choosing import choose_result, load_model
from nearsurf.project.contents import load_input_files, load_survey
from nearsurf.project.elastic_models import load_profiles, with_newest_p_model
from nearsurf.project.entries import RESULT_NOUNS, Entry, Kind
from nearsurf.project.project import Project
from nearsurf.project.ranges import load_pick_range, load_trace_range, trace_count
from nearsurf.raypath.picks import DelayPicks
from nearsurf.raypath.results import RaypathStatics
from nearsurf.statics.solution import Statics
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.surface_waves.fit import DispersionFit
from nearsurf.tabular.converted import dtau_columns, raypath_statics_columns
from nearsurf.tabular.models import grid_columns, layer_columns, map_layer_columns
from nearsurf.tabular.stations import statics_columns, station_columns
from nearsurf.tabular.surface_waves import dispersion_columns, profile_columns, ratio_columns
from nearsurf.tabular.table import StructuredArray, structured
from nearsurf.tabular.traces import geometry_columns, identity_columns, listed, pick_columns, shot_columns
from nearsurf.tabular.volumes import volume_columns


def open_project(path: str | PathLike[str]) -> "ProjectView":
    """Open a project file for reading. The file is never changed, whichever release wrote it.

    with nearsurf.open_project("line.nearsurf") as project:
        statics = pandas.DataFrame(project.statics())
    """
    return ProjectView(path)


class ProjectView:
    """A project, read-only. Use it in a `with` block, or close it.

    Tables are read-only numpy structured arrays with the columns of the CSV exports, unrounded: metres, seconds
    and m/s, but milliseconds under a name that ends in `_ms`. `z` is elevation, positive up. A missing number is
    NaN, and missing text is empty. Tables are copies, and outlast the view.

    A result is chosen by `name`, or else is the newest; `wave`, "p" or "s", narrows the choice, and converted
    waves count as "s". Each call sees the project as it is then. Bad arguments raise InputError.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        if not isinstance(path, str | PathLike):
            raise InputError(f"{path!r} is not the name of a file.", "Give the path of a .nearsurf file.")
        self._project = Project(Path(path), read_only=True)
        self._gathers: Gathers | None = None
        self._closed = False
        self._project.on_change = self._close_gathers

    def close(self) -> None:
        """Let go of the project file and the records."""
        self._closed = True
        self._close_gathers()
        self._project.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<ProjectView of {self._project.path}{', closed' if self._closed else ''}>"

    @property
    def trace_count(self) -> int:
        """How many rows the geometry has; `trace_index` counts them from 0."""
        with self._reading() as project:
            return trace_count(project) if project.newest(Kind.GEOMETRY) else 0

    def results(self) -> StructuredArray:
        """A row for each result, oldest first: `kind, name, wave, verdict, outdated`.

        The verdict is "good", "doubtful" or "bad", or "unchecked" for a result that was never checked.
        """
        with self._reading() as project:
            entries = [entry for kind in RESULT_NOUNS for entry in project.entries(kind)]
            views = [_view(project, entry) for entry in sorted(entries, key=lambda entry: entry.serial)]
        texts = {
            name: np.array([getattr(view, name) for view in views], str) for name in ("kind", "name", "wave")
        }
        verdict = np.array([view.verdict or "unchecked" for view in views], str)
        return structured(
            texts | {"verdict": verdict, "outdated": np.array([v.outdated for v in views], bool)}
        )

    def result(self, kind: str, name: str | None = None, *, wave: str | None = None) -> ResultView:
        """The wave, verdict, checks and summary of a result of a `kind` that `results` lists, such as "model"."""
        with self._reading() as project:
            return _view(project, self._find(arguments.kind_of(kind), name, wave))

    def geometry(self, *, traces: TraceRange | None = None) -> StructuredArray:
        """A row for each trace, with the user's corrections. Positions are map coordinates.

        `traces` is a range of `trace_index`, and then only that range is read.
        """
        with self._reading() as project:
            start, stop = arguments.bounds_of(traces, trace_count(project))
            table, names = load_trace_range(project, start, stop), load_input_files(project).record_names
        return structured(geometry_columns(table, names) | identity_columns(table, np.arange(start, stop)))

    def picks(
        self, name: str | None = None, *, wave: str | None = None, traces: TraceRange | None = None
    ) -> StructuredArray:
        """The geometry of each picked trace, with `time_s` after the shot, `uncertainty_s` and `origin`.

        A pick that the user has erased has a row with no time. `traces` is as for `geometry`.
        """
        with self._reading() as project:
            entry = self._find(Kind.PICKS, name, wave)
            start, stop = arguments.bounds_of(traces, trace_count(project))
            picks, names = (
                load_pick_range(project, entry, start, stop),
                load_input_files(project).record_names,
            )
            rows = np.flatnonzero(listed(picks))
            table = load_trace_range(project, start, stop).take(rows)
        return structured(
            pick_columns(table, names, picks.take(rows)) | identity_columns(table, start + rows)
        )

    def stations(self) -> StructuredArray:
        """Sources, then receivers: `kind, station, x, easting, northing, z, depth`, and the crew's labels if any.

        `station` counts each kind from 1 along the line. A place with several labels has a row for each.
        """
        with self._reading() as project:
            return structured(station_columns(load_survey(project)))

    def shots(self) -> StructuredArray:
        """A row for each firing, along the line: `shot`, from 1, its source's `station` and `x`, the `file` and
        `record` of its first trace, and its count of `traces`."""
        with self._reading() as project:
            return structured(shot_columns(load_survey(project), load_input_files(project).record_names))

    def model(self, name: str | None = None, *, wave: str | None = None) -> StructuredArray:
        """Of layers, a row for each position: `x, surface_z, depth_1..., velocity_0...`, with `depth_i` measured
        down from the surface. Of a grid, a row for each node: `x, z, velocity, surface_z`. In 3D,
        `easting, northing` take the place of `x`."""
        with self._reading() as project:
            entry = self._find(Kind.MODEL, name, wave)
            if layers := project.part(entry, MapLayers):
                return structured(map_layer_columns(layers))
            if volume := project.part(entry, VolumeModel):
                return structured(volume_columns(volume))
            model = load_model(project, entry)
        return structured(grid_columns(model) if isinstance(model, GridModel) else layer_columns(model))

    def statics(self, name: str | None = None, *, wave: str | None = None) -> StructuredArray:
        """The rows of `stations`, with `static_ms` and its parts. Corrected time = recorded time + static."""
        with self._reading() as project:
            statics = project.load(self._find(Kind.STATICS, name, wave), Statics)
            survey = load_survey(project) if project.newest(Kind.GEOMETRY) else None
        return structured(statics_columns(statics, survey))

    def raypath_statics(self, name: str | None = None, *, wave: str | None = None) -> StructuredArray:
        """A row for each receiver and slowness: `x, p, static_ms, elevation_ms, weathering_ms, filled`.

        `p` is in s/m, positive toward rising x. Corrected τ = recorded τ + static.
        """
        with self._reading() as project:
            statics = project.load(self._find(Kind.RAYPATH_STATICS, name, wave), RaypathStatics)
        return structured(raypath_statics_columns(statics))

    def dtau(self, name: str | None = None, *, wave: str | None = None) -> StructuredArray:
        """A row for each Δτ pick: `receiver_x, reference_x, p, dtau_s, quality`.

        `dtau_s` is τ at the receiver less τ at the reference; `p` is in s/m, positive toward rising x.
        """
        with self._reading() as project:
            return structured(dtau_columns(project.load(self._find(Kind.DTAU, name, wave), DelayPicks)))

    def dispersion(self, name: str | None = None) -> StructuredArray:
        """A row for each pick: `x, mode, frequency_hz, velocity, uncertainty`. Mode 0 is the fundamental."""
        with self._reading() as project:
            curves = project.load(self._find(Kind.DISPERSION, name, None), DispersionCurves)
        return structured(dispersion_columns(curves))

    def profiles(self, name: str | None = None) -> StructuredArray:
        """Of a model from dispersion curves, a row for each layer of each place: `x, surface_z, layer, top, base,
        base_sd, vs, vs_sd, vp_taken, investigation_depth, vs30`. `top` and `base` are depths below the surface."""
        with self._reading() as project:
            newest = project.newest(Kind.MODEL, DispersionFit) if name is None else None
            return structured(
                profile_columns(*load_profiles(project, newest or self._find(Kind.MODEL, name, "s")))
            )

    def vp_vs(self, name: str | None = None) -> StructuredArray:
        """An S-wave model beside the newest P-wave one, a row for each node: `x, z, vp, vs, vp_vs, poisson, known`.

        `known` is 0 where either velocity is unknown, or where the two disagree.
        """
        with self._reading() as project:
            return structured(
                ratio_columns(with_newest_p_model(project, self._find(Kind.MODEL, name, "s"))[0])
            )

    def gather(
        self,
        *,
        shot: int | None = None,
        receiver: int | None = None,
        traces: TraceRange | Sequence[int] | Ints | None = None,
        component: str | None = None,
    ) -> GatherView:
        """The traces of a `shot` of `shots()`, or of a `receiver` station of `stations()`, along the line; or
        those with the given `trace_index`, in that order. `component`, such as "vertical", keeps only its own."""
        with self._reading() as project:
            gathers = self._gathers = self._gathers or Gathers(project)
            return gathers.read(shot, receiver, traces, component)

    @contextmanager
    def _reading(self) -> Iterator[Project]:
        try:
            if self._closed:
                raise InputError("The project has been closed.", "Read it inside the with block.")
            self._project.refresh()
            yield self._project
        except InputError as error:
            error.file = error.file or self._project.path
            raise

    def _find(self, kind: Kind, name: object, wave: object) -> Entry:
        return choose_result(self._project, kind, arguments.name_of(name), arguments.wave_of(wave))

    def _close_gathers(self) -> None:
        gathers, self._gathers = self._gathers, None
        if gathers:
            gathers.close()


def _view(project: Project, entry: Entry) -> ResultView:
    return ResultView(
        entry.kind.value,
        entry.name,
        entry.wave.at_receiver.value if entry.wave else "",
        entry.verdict.value if entry.verdict else None,
        project.is_outdated(entry),
        [check.as_json() for check in entry.checks],
        deepcopy(entry.provenance.summary),
    )
