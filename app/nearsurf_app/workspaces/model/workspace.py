"""The Model workspace: from picks to a near-surface model."""

from nearsurf.project.entries import Kind
from nearsurf.steps.modelling import checkerboard, convert, grm, plus_minus
from nearsurf_app.state.document import Document
from nearsurf_app.state.live_tomogram import LiveTomogram
from nearsurf_app.state.model_editor import ModelEditor
from nearsurf_app.state.tomography_run import TomographyRun
from nearsurf_app.state.trial import TrialModel
from nearsurf_app.tools.first_breaks.marking import MarkTool
from nearsurf_app.tools.model.crossover import CrossoverTool
from nearsurf_app.tools.model.nodes import NodeTool
from nearsurf_app.views.first_breaks.crossplots import ResidualView
from nearsurf_app.views.first_breaks.quality import StationResidualView
from nearsurf_app.views.gather.picking import PickingGatherView
from nearsurf_app.views.model.checkerboard import CheckerboardView
from nearsurf_app.views.model.compared_section import ComparedSectionView
from nearsurf_app.views.model.convergence import ConvergenceView
from nearsurf_app.views.model.crossovers import CrossoverView
from nearsurf_app.views.model.layer_velocities import LayerVelocityView
from nearsurf_app.views.model.profile import ProfileView
from nearsurf_app.views.model.reciprocal import ReciprocalView
from nearsurf_app.views.model.working_section import WorkingSectionView
from nearsurf_app.views.plot import Navigate
from nearsurf_app.workspaces.base import ACROSS, DOWN, Workspace
from nearsurf_app.workspaces.model.delay_time_panel import DelayTimePanel
from nearsurf_app.workspaces.model.tomography_panel import TomographyPanel
from nearsurf_app.workspaces.step_panel import StepPanel
from nearsurf_app.workspaces.trace_commands import TraceCommands


class ModelWorkspace(Workspace):
    """Delay times, tomography and node editing, whose views share one trial model."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        trial = TrialModel(document)
        run = TomographyRun(document, trial)
        self.curves = self.add_view(CrossoverView(document))
        self.gather = self.add_view(PickingGatherView(document))
        self.residuals = self.add_view(ResidualView(document))
        self.stations = self.add_view(StationResidualView(document))
        self.compared = self.add_view(ComparedSectionView(document))
        self.reciprocal = self.add_view(ReciprocalView(document))
        self.section = self.add_view(WorkingSectionView(document, trial))
        self.velocities = self.add_view(LayerVelocityView(document, trial))
        self.checkers = self.add_view(CheckerboardView(document))
        self.convergence = self.add_view(ConvergenceView(document, run))
        self.profile = self.add_view(ProfileView(document, trial))

        self.delay_time = self.add_panel("Delay times", DelayTimePanel(document))
        self.tomography = self.add_panel(
            "Tomography", TomographyPanel(document, run, LiveTomogram(document, trial, self))
        )
        self.plus_minus = self.add_panel("Plus-minus", StepPanel(document, plus_minus.STEP, Kind.MODEL))
        self.grm = self.add_panel("Generalised reciprocal method", StepPanel(document, grm.STEP, Kind.MODEL))
        self.resolution = self.add_panel(
            "Checkerboard test", StepPanel(document, checkerboard.STEP, Kind.CHECKERBOARD)
        )
        self.conversion = self.add_panel(
            "Layers to grid and back", StepPanel(document, convert.STEP, Kind.MODEL)
        )

        self._add_tools(ModelEditor(document, trial, self))
        self.commands = TraceCommands(self)
        self._compared_with = document.compared(Kind.MODEL)
        document.changed.connect(self._show_comparison)
        document.jobs.started.connect(self._show_what_is_made)

    def arrange(self) -> None:
        self.place(self.curves)
        self.place(self.convergence, self.curves, ACROSS)
        self.place(self.section, self.curves, DOWN)
        self.place(self.profile, self.convergence, DOWN)
        self.stack(self.curves, self.gather, self.residuals, self.stations, self.compared, self.reciprocal)
        self.stack(self.section, self.velocities, self.checkers)
        self.share(ACROSS, {self.curves: 0.77, self.convergence: 0.23})
        self.share(DOWN, {self.curves: 0.5, self.section: 0.5})
        self.share(DOWN, {self.convergence: 0.5, self.profile: 0.5})

    def _add_tools(self, editor: ModelEditor) -> None:
        self.curves.add_tools(
            [CrossoverTool(self.curves, self.delay_time.set_pin), MarkTool(self.curves, "M")]
        )
        self.section.add_tools([Navigate(), NodeTool(self.section.nodes, editor, "D")])
        self.velocities.add_tools([NodeTool(self.velocities.nodes, editor)])
        for view in (self.stations, self.compared, self.checkers, self.reciprocal):
            view.indent()
        for plot in (self.residuals, self.stations):
            plot.canvas.use(MarkTool(plot))
        self.curves.add_actions([self.delay_time.free], in_toolbar=False)
        self.convergence.add_actions([self.tomography.keep, self.tomography.discard], in_toolbar=False)

    def _show_what_is_made(self, job: str) -> None:
        if job == checkerboard.STEP.title:
            self.bring_forward(self.checkers)
        elif job in (plus_minus.STEP.title, grm.STEP.title):
            self.bring_forward(self.reciprocal)

    def _show_comparison(self) -> None:
        before, self._compared_with = self._compared_with, self.document.compared(Kind.MODEL)
        if self._compared_with and not before and self.isVisible():
            self.bring_forward(self.compared)
