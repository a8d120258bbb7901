"""The First breaks workspace: pick, correct and check."""

from contextlib import suppress
from typing import Any

from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.picking.options import Phase
from nearsurf.project.entries import Entry, Kind
from nearsurf.steps.first_breaks import merge, pick
from nearsurf_app.state.document import Document
from nearsurf_app.state.shown_traces import BlowDisplay
from nearsurf_app.tools.first_breaks.corridor import CorridorTool
from nearsurf_app.tools.first_breaks.marking import MarkTool
from nearsurf_app.tools.first_breaks.ruler import Ruler
from nearsurf_app.tools.picking import picking_tools
from nearsurf_app.views.first_breaks.quality import (
    PickMatrix,
    ReciprocalView,
    ResidualView,
    StationResidualView,
)
from nearsurf_app.views.gather.picking import PickingGatherView
from nearsurf_app.views.plot import Navigate
from nearsurf_app.views.traveltimes import TraveltimeView
from nearsurf_app.workspaces.base import ACROSS, DOWN, Workspace
from nearsurf_app.workspaces.first_breaks.field_errors_panel import FieldErrorsPanel
from nearsurf_app.workspaces.step_panel import StepPanel
from nearsurf_app.workspaces.trace_commands import TraceCommands


class FirstBreaksWorkspace(Workspace):
    """A gather to pick on, beside the traveltime curves and the QC plots of the picks."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.gather = gather = self.add_view(PickingGatherView(document))
        self.curves = self.add_view(TraveltimeView(document))
        self.matrix = self.add_view(PickMatrix(document))
        self.residuals = self.add_view(ResidualView(document))
        self.stations = self.add_view(StationResidualView(document))
        self.reciprocity = self.add_view(ReciprocalView(document))
        self.picker = self.add_panel("Automatic picker", PickPanel(document, gather))
        self.field_errors = self.add_panel("Field errors", FieldErrorsPanel(document))
        self.menus.append(self.field_errors.menu)
        self.merger = self.add_panel("Merge pick sets", StepPanel(document, merge.STEP, None))
        corridor = CorridorTool(gather, self.picker.set_corridor)
        gather.add_tools([Navigate(), *picking_tools(gather), MarkTool(gather, "M"), Ruler(gather), corridor])
        for view in (self.curves, self.matrix, self.residuals, self.stations, self.reciprocity):
            view.canvas.use(MarkTool(view))
        self.commands = TraceCommands(self, self.picker.settings)

    def arrange(self) -> None:
        self.place(self.gather)
        self.place(self.curves, self.gather, DOWN)
        self.place(self.matrix, self.curves, ACROSS)
        self.stack(self.curves, self.stations)
        self.stack(self.matrix, self.residuals, self.reciprocity)
        self.share(DOWN, {self.gather: 0.62, self.curves: 0.38})
        self.share(ACROSS, {self.curves: 0.5, self.matrix: 0.5})


class PickPanel(StepPanel):
    """Also tells the gather which phase to snap to, and which corridor to show."""

    def __init__(self, document: Document, gather: PickingGatherView) -> None:
        self._gather = gather
        self._points: tuple[pick.CorridorPoint, ...] = ()
        super().__init__(document, pick.STEP, Kind.PICKS, without=["component"])
        self.form.fields["wave"].edited.connect(self._show_wave)
        self.form.edited.connect(self._update_gather)

    def values_from_views(self) -> dict[str, Any]:
        """The picker works on the traces that the gather shows."""
        shown, values = self.document.shown, dict[str, Any](corridor=self._points)
        if len(self.document.survey.components) > 1 and not self.document.is_held:
            values["component"] = shown.component.word
        if shown.blows is not BlowDisplay.SEPARATE and self.form.fields["blows"].value() is None:
            values["blows"] = shown.blows.picked_as
        return values

    def set_corridor(self, points: tuple[pick.CorridorPoint, ...]) -> None:
        self._points = points
        self._update_gather()

    def refresh(self) -> None:
        super().refresh()
        self.form.set_values({"wave": self.wave.value})
        self.form.hide_settings(
            [] if self.document.shown.has_repeats(self.document.survey.whole) else ["blows"]
        )
        self._update_gather()

    def _show_wave(self) -> None:
        self.document.show_wave(Wave(self.form.fields["wave"].value()))

    def _show_settings_of(self, entry: Entry) -> None:
        super()._show_settings_of(entry)
        self._points = pick.PickSettings(corridor=entry.provenance.settings.get("corridor", ())).corridor

    def _update_gather(self) -> None:
        self._gather.phase, self._gather.corridor = Phase(self.form.fields["phase"].value()), None
        # A number that is half typed is no error yet.
        with suppress(InputError):
            self._gather.corridor = pick.corridor_of(
                self.document.project, self.document.survey, self.settings()
            )
        self._gather.invalidate()
