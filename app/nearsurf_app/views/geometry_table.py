"""The receivers and the shots as a table, in which their geometry is corrected."""

from dataclasses import replace
from functools import partial

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.checks import Verdict
from nearsurf.core.errors import InputError
from nearsurf.project.contents import geometry_entry, load_input_files
from nearsurf.steps.importing.station_edits import (
    Role,
    StationEdit,
    edit_stations,
    first_traces,
    sources_on_surface,
)
from nearsurf_app.state.document import Document
from nearsurf_app.state.jobs import Job
from nearsurf_app.state.pasted import pasted_numbers
from nearsurf_app.views.base import View
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.array_table import TableColumn
from nearsurf_app.widgets.sheet import Sheet

_ROLES: dict[str, Role] = {"Receivers": "receiver", "Shots": "source"}
_TITLES = {"point": "Station", "x": "X (m)", "y": "Y (m)", "z": "Elevation (m)", "depth": "Depth (m)"}


class GeometryTable(View):
    """Each entry is one edit of the project, which Ctrl+Z takes back."""

    title = "Geometry"

    def __init__(self, document: Document) -> None:
        self.table = Sheet()
        super().__init__(document, self.table)
        self._traces: Ints = np.zeros(0, int)
        self._names: list[str | None] = []
        """For each column, what it sets; None where it is only shown."""
        self._role: Role = "receiver"
        self.stations = self.add_choice("Whose positions the table holds", _ROLES)
        paste_tip = (
            "From the selected cell on. One number fills the selection, and an empty cell changes nothing."
        )
        self.add_actions(
            [
                make_action(self, "Copy cells", self.table.copy, icon="content-copy", keys=["Ctrl+C"]),
                make_action(
                    self, "Paste cells", self._paste, icon="content-paste", keys=["Ctrl+V"], tip=paste_tip
                ),
                make_action(
                    self,
                    "Put shots on the surface",
                    lambda: self._apply(
                        sources_on_surface(document.survey.whole), "Put shots on the surface"
                    ),
                    tip="Give each shot the elevation of the receivers beside it.",
                ),
            ]
        )
        self.table.row_chosen.connect(self._select)
        self.table.entered.connect(self._enter)

    def draw(self) -> None:
        survey, labelling = self.document.survey.whole, self.document.labelling
        self._role = role = _ROLES[self.stations.currentText()]
        self._traces = traces = first_traces(survey, role)
        numbers = TableColumn.of_numbers
        first, last = [numbers("No.", np.arange(len(traces)) + 1)], []
        if role == "source":
            files = [*load_input_files(self.document.project).record_names, ""]
            first.append(numbers("Record", survey.traces.record[traces]))
            last.append(TableColumn("File", lambda row: files[survey.traces.file[traces[row]]]))
        if survey.traces.receiver_y.any() and not survey.is_areal:
            along = labelling.per_metre * getattr(survey, f"{role}_chainage")[traces]
            last.insert(0, numbers(labelling.in_units("Along the line (m)"), along, 2))
        names = [name for name in _TITLES if name != "depth" or role == "source"]
        self._names = [*(None for _ in first), *names, *(None for _ in last)]
        self.table.set_columns(len(traces), [*first, *map(self._column, names), *last])

    def draw_selection(self) -> None:
        survey = self.document.survey.whole
        row = int((survey.shot if self._role == "source" else survey.receiver)[self.selection.trace])
        if not self.table.is_in_use:
            self.table.follow(row)

    def _column(self, name: str) -> TableColumn:
        survey, labelling = self.document.survey.whole, self.document.labelling
        stations, at = getattr(survey, f"{self._role}s"), getattr(survey, self._role)[self._traces]
        if name == "point":
            points = stations.labels.point[at] if stations.labels else np.full(len(at), np.nan)
            return TableColumn(
                "Station", lambda row: f"{points[row]:.10g}".replace("nan", ""), True, editable=True
            )
        values = getattr(stations, {"x": "easting", "y": "northing"}.get(name, name))[at]
        column = TableColumn.of_numbers(labelling.in_units(_TITLES[name]), labelling.per_metre * values, 2)
        return replace(column, editable=True)

    def _select(self, row: int) -> None:
        if self._role == "receiver":
            self.selection.select_receiver(row)
        else:
            self.selection.select_shot(int(self.document.survey.shot[self._traces[row]]))

    def _paste(self) -> None:
        if self.table.is_in_use:
            self.table.paste()
        else:
            self.document.status.emit("To paste positions, first click a cell of the Geometry view.")

    def _enter(self, rows: range, columns: range, text: str) -> None:
        with self.document.attempt():
            block = pasted_numbers(text)
            if block.size == 1:
                block = np.full((len(rows), len(columns)), block.item())
            change = self._change(rows.start, columns.start, block)
            if not change.values:
                self.document.status.emit("The table holds those values already.")
                return
            noun, count = self.stations.currentText().lower(), len(change.traces)
            which = (
                f"{noun} {rows.start + 1} to {rows.start + count}"
                if count > 1
                else f"{noun[:-1]} {rows.start + 1}"
            )
            what = ", ".join(_TITLES[name].removesuffix(" (m)") for name in change.values)
            self._apply(change, f"Edit {which}: {what}")

    def _change(self, top: int, left: int, block: Floats) -> StationEdit:
        room = len(self._traces) - top, len(self._names) - left
        for size, free, way in zip(block.shape, room, ("rows", "columns"), strict=True):
            if size > free:
                raise InputError(
                    f"The clipboard has {size} {way}, and the table has {free} from the selected cell on.",
                    "Select the first cell of the block, or copy less. Nothing was changed.",
                )
        if self._names[left] is None:
            raise InputError(
                "This column cannot be edited.", "Start in the column that your first one is for."
            )
        values = {}
        for at, (name, given) in enumerate(zip(self._names[left:], block.T, strict=False), left):
            if name:
                # A value that comes back as it was copied keeps the digits that the table does not show.
                shown = [float(self.table.text(top + row, at) or "nan") for row in range(len(given))]
                new = np.where(given == shown, np.nan, given)
                if not np.isnan(new).all():
                    values[name] = new if name == "point" else new / self.document.labelling.per_metre
        return StationEdit(self._role, self._traces[top : top + len(block)], values)

    def _apply(self, change: StationEdit, action: str) -> None:
        work = partial(edit_stations, self.document.project, change, action)
        self.document.jobs.start(Job(action, work, lambda _: self._tell(action)))

    def _tell(self, action: str) -> None:
        is_good = geometry_entry(self.document.project).verdict is Verdict.GOOD
        doubt = "" if is_good else " The geometry fails a check: see the panel at the right."
        self.document.status.emit(f"{action}. Ctrl+Z takes it back.{doubt}")
