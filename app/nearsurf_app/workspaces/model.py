"""The Model workspace: from picks to a near-surface model."""

from nearsurf_app.state.document import Document
from nearsurf_app.tools.crossover import CrossoverTool
from nearsurf_app.tools.marking import MarkTool
from nearsurf_app.views.crossovers import CrossoverView
from nearsurf_app.views.model import ModelView
from nearsurf_app.views.pick_quality import ResidualView, StationResidualView
from nearsurf_app.workspaces.base import DOWN, Workspace
from nearsurf_app.workspaces.delay_time_panel import DelayTimePanel
from nearsurf_app.workspaces.trace_commands import TraceCommands


class ModelWorkspace(Workspace):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.curves = self.add_view(CrossoverView(document))
        self.section = self.add_view(ModelView(document))
        self.residuals = self.add_view(ResidualView(document))
        self.stations = self.add_view(StationResidualView(document))
        self.delay_time = self.add_panel("Delay times", DelayTimePanel(document))
        self.curves.add_tools(
            [CrossoverTool(self.curves, self.delay_time.set_pin), MarkTool(self.curves, "M")]
        )
        self.section.indent()
        self.stations.indent()
        for view in (self.residuals, self.stations):
            view.canvas.use(MarkTool(view))
        self.commands = TraceCommands(self)

    def arrange(self) -> None:
        self.place(self.curves)
        self.place(self.section, self.curves, DOWN)
        self.stack(self.section, self.residuals, self.stations)
        self.share(DOWN, {self.curves: 0.5, self.section: 0.5})
