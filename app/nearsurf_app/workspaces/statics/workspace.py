"""The Statics QC workspace: compute statics, QC them on gathers and stacks, and export them."""

from functools import partial

from nearsurf.core.waves import Wave
from nearsurf.project.entries import Kind
from nearsurf.steps.statics import foreign as import_statics
from nearsurf_app.state.document import Document
from nearsurf_app.state.statics.comparison import Comparison, Side
from nearsurf_app.tools.statics.base_points import BaseTool
from nearsurf_app.tools.statics.comparing import WindowTool, WipeTool
from nearsurf_app.tools.statics.velocities import VelocityTool
from nearsurf_app.views.plot import Navigate
from nearsurf_app.views.statics.comparison import StaticsComparisonView
from nearsurf_app.views.statics.profiles import StaticsView
from nearsurf_app.views.statics.section import WeatheringView
from nearsurf_app.views.statics.semblance import SemblanceView
from nearsurf_app.views.statics.table import StaticsTable
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.text import plain_label
from nearsurf_app.workspaces.base import DOWN, Workspace
from nearsurf_app.workspaces.statics.panels import DatumPanel, ResidualPanel, StackPanel
from nearsurf_app.workspaces.step_panel import StepPanel


class _Pan(Navigate):
    key = ""  # the comparison's tool has it


class StaticsWorkspace(Workspace):
    """Profiles, stacks and velocity analysis, which share one comparison of two solutions."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.comparison = comparison = Comparison(document)
        comparison.changed.connect(self.hold_document)
        self.profiles = self.add_view(StaticsView(document, comparison))
        self.stacks = self.add_view(StaticsComparisonView(document, comparison))
        self.velocities = self.add_view(SemblanceView(document, comparison))
        self.section = self.add_view(WeatheringView(document))
        self.table = self.add_view(StaticsTable(document, comparison))
        self.datum = self.add_panel("Datum statics", DatumPanel(document))
        self.residuals = self.add_panel("Residual statics", ResidualPanel(document))
        self.stacking = self.add_panel("Stack", StackPanel(document, comparison))
        self.importing = self.add_panel(
            "Import statics", StepPanel(document, import_statics.STEP, Kind.STATICS)
        )
        hint = "Choose a table or an SPS file. With none, the statics come from the trace headers."
        self.importing.column.insertWidget(0, plain_label(hint, "muted", wrap=True))
        self.stacking.form.hide_settings(["width"])
        self.residuals.judged.connect(self.stacking.show_with)
        self.residuals.judged.connect(self.profiles.show_residuals)
        self.datum.computed.connect(self.profiles.show_totals)
        self.profiles.indent()
        self._equip_stacks()
        self._equip_velocities()
        self._equip_section()

    @property
    def recorded_wave(self) -> Wave:
        return self.comparison.mode.wave

    def arrange(self) -> None:
        self.place(self.profiles)
        self.place(self.stacks, self.profiles, DOWN)
        self.stack(self.stacks, self.velocities, self.section, self.table)
        if self.document.reader is None:
            self.bring_forward(self.section)
        self.share(DOWN, {self.profiles: 0.22, self.stacks: 0.78})

    def _equip_stacks(self) -> None:
        """Each pane has tools of its own, and one button chooses them for both."""
        view, other = self.stacks, self.stacks.panes[Side.BEFORE].canvas
        view.add_tools([WipeTool(view), WindowTool(view.canvas, self.stacking.set_window)])
        view.grid.addWidget(view.toolbox, 1, 0, 3, 1)
        for tool in (WindowTool(other, self.stacking.set_window), Navigate()):
            view.tool_actions[tool.title].triggered.connect(partial(other.use, tool))
            other.use(tool)

    def _equip_velocities(self) -> None:
        view = self.velocities
        view.add_tools([VelocityTool(view), _Pan()])
        tip = "Find a new field from semblance, and keep it with its stack."
        view.add_actions([make_action(view, "Find velocities", self.stacking.find_velocities, tip=tip)])
        view.add_legend()

    def _equip_section(self) -> None:
        view = self.section
        view.add_tools([_Pan(), BaseTool(view, self.datum.set_points)])
        tip = "Go back to the base that the Datum statics panel gives."
        clear = make_action(
            view, "Clear the picked base", partial(self.datum.set_points, ()), icon="eraser", tip=tip
        )
        view.add_actions([clear], in_toolbar=False)
        view.toolbox.addAction(clear)
        self.datum.previewed.connect(view.set_settings)
        self.datum.preview()
