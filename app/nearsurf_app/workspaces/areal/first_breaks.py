"""The First breaks workspace in 3D."""

from nearsurf.steps.first_breaks import merge
from nearsurf_app.state.document import Document
from nearsurf_app.tools.first_breaks.marking import MarkTool
from nearsurf_app.tools.first_breaks.polygon import RejectTool
from nearsurf_app.tools.picking import picking_tools
from nearsurf_app.views.first_breaks.crossplots import ResidualView, TimeOffsetView
from nearsurf_app.views.first_breaks.spectrum import SpectrumView
from nearsurf_app.views.gather.picking import PickingGatherView
from nearsurf_app.views.map.quantities import of_picks, of_survey
from nearsurf_app.views.map.survey_map import SurveyMap
from nearsurf_app.views.plot import Navigate
from nearsurf_app.workspaces.base import ACROSS, DOWN, Workspace
from nearsurf_app.workspaces.first_breaks.field_errors_panel import FieldErrorsPanel
from nearsurf_app.workspaces.first_breaks.pick_panel import PickPanel
from nearsurf_app.workspaces.step_panel import StepPanel
from nearsurf_app.workspaces.trace_commands import TraceCommands


class FirstBreaksWorkspace(Workspace):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.gather = gather = self.add_view(PickingGatherView(document))
        self.map = self.add_view(SurveyMap(document, lambda: of_picks(document) | of_survey(document)))
        self.time_offset = self.add_view(TimeOffsetView(document))
        self.residuals = self.add_view(ResidualView(document))
        self.spectrum = self.add_view(SpectrumView(gather))
        self.picker = self.add_panel("Automatic picker", PickPanel(document, gather))
        self.field_errors = self.add_panel("Field errors", FieldErrorsPanel(document))
        self.menus.append(self.field_errors.menu)
        self.merger = self.add_panel("Merge pick sets", StepPanel(document, merge.STEP, None))
        gather.add_tools([Navigate(), *picking_tools(gather), MarkTool(gather, "M")])
        self.map.canvas.use(MarkTool(self.map))
        self.time_offset.add_tools([RejectTool(self.time_offset), MarkTool(self.time_offset)])
        self.residuals.add_tools([MarkTool(self.residuals), RejectTool(self.residuals)])
        self.commands = TraceCommands(self, self.picker.settings)

    def arrange(self) -> None:
        self.place(self.gather)
        self.place(self.map, self.gather, DOWN)
        self.place(self.time_offset, self.map, ACROSS)
        self.stack(self.time_offset, self.residuals, self.spectrum)
        self.share(DOWN, {self.gather: 0.52, self.map: 0.48})
        self.share(ACROSS, {self.map: 0.58, self.time_offset: 0.42})
