"""An import in the making. It is put together in memory, so that it can be previewed, or fail, harmlessly."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np

from nearsurf.core.arrays import Bools, Ints
from nearsurf.core.waves import Wave
from nearsurf.formats.containers import container_of
from nearsurf.formats.tables.reading import TableReading
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.project.contents import load_input_files
from nearsurf.project.entries import Kind
from nearsurf.project.input_files import InputFiles, relative_path
from nearsurf.project.project import Project
from nearsurf.steps.step import Result
from nearsurf.survey.areal import ArealSurvey, covers_an_area, survey_of
from nearsurf.survey.labels import StationLabels
from nearsurf.survey.line import Line
from nearsurf.survey.picks import Picks
from nearsurf.survey.survey import Survey, line_of
from nearsurf.survey.traces import MAP_COLUMNS, NO_FILE, TraceTable


@dataclass
class Draft:
    folder: Path
    files: InputFiles = field(default_factory=InputFiles)
    traces: TraceTable = field(default_factory=lambda: TraceTable.of(0))
    picks: Picks | None = None
    picked_wave: Wave | None = None
    """Of the project's newest picks."""
    results: list[Result] = field(default_factory=list)
    before: Survey | None = None
    """The project's survey, without corrections, before this import."""
    time_zero_doubts: dict[int, str] = field(default_factory=dict)
    """Warnings by file, held back until it is known whether the user states time zero."""
    header_labels: dict[int, dict[str, StationLabels]] = field(default_factory=dict)
    """Station numbers by file and column, held back until it is known whether they fit the positions."""
    readings: dict[str, TableReading] = field(default_factory=dict)
    """Of the tables that were opened, by the setting that names each."""
    model: LayeredModel | GridModel | None = None
    """The one that this import brings, or that has waited for the project's first stations."""
    lacking_elevations: Path | None = None
    """Picks that brought stations without any."""
    as_line: bool = False
    """Whether the stations are taken for a 2D line, however they lie."""
    _survey: Survey | None = None

    @classmethod
    def of(cls, project: Project) -> Self:
        draft = cls(project.path.parent, load_input_files(project))
        if geometry := project.newest(Kind.GEOMETRY):
            draft.traces = project.load(geometry, TraceTable)
            draft.before = survey_of(draft.traces, project.part(geometry, Line))
        elif model := project.newest(Kind.MODEL):
            draft.model = project.part(model, LayeredModel) or project.part(model, GridModel)
        if picks := project.newest(Kind.PICKS):
            draft.picked_wave = picks.wave
        return draft

    @property
    def held_before(self) -> int:
        return len(self.before) if self.before else 0

    @property
    def held(self) -> Bools:
        """The traces that the project has already."""
        return np.arange(len(self.traces)) < self.held_before

    @property
    def utm_zone(self) -> int:
        """One serves all of a project's longitudes and latitudes."""
        return self.files.utm_zone or next((each.zone for each in self.readings.values() if each.zone), 0)

    @property
    def record_paths(self) -> list[str]:
        return [linked.path for linked in self.files.records]

    @property
    def placed(self) -> Bools:
        return np.isfinite(self.traces.source_x) & np.isfinite(self.traces.receiver_x)

    def path_of(self, row: int) -> str | None:
        """The file of records that holds a trace, if any does."""
        file = self.traces.file[row]
        return None if file == NO_FILE else self.files.records[file].path

    def survey(self) -> Survey:
        """Made, and so taken for 2D or 3D, once for each table of traces."""
        if self._survey is None or self._survey.traces is not self.traces:
            self._survey = self._new_survey()
        return self._survey

    def _new_survey(self) -> Survey:
        """The line stays as it was unless positions have changed, since models are tied to distance along it."""
        before = self.before
        if before and all(
            np.array_equal(getattr(self.traces, c), getattr(before.traces, c)) for c in MAP_COLUMNS
        ):
            return survey_of(self.traces, None if before.is_areal else before.line)
        if not self.as_line and covers_an_area(self.traces):
            return ArealSurvey(self.traces)
        return Survey(self.traces, line_of(self.traces))

    def keep(self, rows: Bools) -> None:
        """Drop the other traces, with their picks. Those that the project holds must all be kept."""
        self.traces = self.traces.take(rows)
        if picks := self.picks:
            self.picks = picks.take(rows)

    def drop(self, rows: Ints) -> None:
        if rows.size:
            self.keep(~np.isin(np.arange(len(self.traces)), rows))

    def settle_time_zero(self, stated: Ints) -> None:
        """Drop the doubts about files whose seismic traces are all among those with a `stated` time zero."""
        open_to_doubt = ~self.traces.auxiliary
        open_to_doubt[stated] = False
        files = set(self.traces.file[open_to_doubt].tolist())
        self.time_zero_doubts = {
            file: doubt for file, doubt in self.time_zero_doubts.items() if file in files
        }

    def remember_table(self, path: Path) -> None:
        """With the workbook or archive that holds it."""
        names = [relative_path(each, self.folder) for each in (path, container_of(path)) if each]
        self.files = replace(self.files, tables=tuple(dict.fromkeys((*self.files.tables, *names))))
