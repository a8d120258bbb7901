"""The First breaks workspace: pick, correct and check."""

from nearsurf.steps.first_breaks import merge
from nearsurf_app.state.document import Document
from nearsurf_app.tools.first_breaks.corridor import CorridorTool
from nearsurf_app.tools.first_breaks.marking import MarkTool
from nearsurf_app.tools.first_breaks.polygon import RejectTool
from nearsurf_app.tools.first_breaks.ruler import Ruler
from nearsurf_app.tools.picking import picking_tools
from nearsurf_app.views.first_breaks.crossplots import ReciprocalView, ResidualView, TimeOffsetView
from nearsurf_app.views.first_breaks.quality import PickMatrix, StationResidualView
from nearsurf_app.views.first_breaks.spectrum import SpectrumView
from nearsurf_app.views.gather.picking import PickingGatherView
from nearsurf_app.views.plot import Navigate
from nearsurf_app.views.traveltimes import TraveltimeView
from nearsurf_app.workspaces.base import ACROSS, DOWN, Workspace
from nearsurf_app.workspaces.first_breaks.field_errors_panel import FieldErrorsPanel
from nearsurf_app.workspaces.first_breaks.pick_panel import PickPanel
from nearsurf_app.workspaces.step_panel import StepPanel
from nearsurf_app.workspaces.trace_commands import TraceCommands


class FirstBreaksWorkspace(Workspace):
    """A gather to pick on, beside the traveltime curves and the QC plots of the picks."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.gather = gather = self.add_view(PickingGatherView(document))
        self.curves = self.add_view(TraveltimeView(document))
        self.time_offset = self.add_view(TimeOffsetView(document))
        self.spectrum = self.add_view(SpectrumView(gather))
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
        for view in (self.curves, self.matrix, self.stations, self.reciprocity):
            view.canvas.use(MarkTool(view))
        self.time_offset.add_tools([RejectTool(self.time_offset), MarkTool(self.time_offset)])
        self.residuals.add_tools([MarkTool(self.residuals), RejectTool(self.residuals)])
        self.commands = TraceCommands(self, self.picker.settings)

    def arrange(self) -> None:
        self.place(self.gather)
        self.place(self.curves, self.gather, DOWN)
        self.place(self.matrix, self.curves, ACROSS)
        self.stack(self.curves, self.time_offset, self.spectrum)
        self.stack(self.matrix, self.residuals, self.stations, self.reciprocity)
        self.share(DOWN, {self.gather: 0.62, self.curves: 0.38})
        self.share(ACROSS, {self.curves: 0.5, self.matrix: 0.5})
