"""The Survey workspace in 3D."""

from nearsurf_app.state.document import Document
from nearsurf_app.tools.first_breaks.marking import MarkTool
from nearsurf_app.views.gather.display import Mode, Style
from nearsurf_app.views.gather.view import GatherView
from nearsurf_app.views.geometry_table import GeometryTable
from nearsurf_app.views.map.quantities import of_survey
from nearsurf_app.views.map.survey_map import SurveyMap
from nearsurf_app.views.plot import Navigate
from nearsurf_app.views.survey import HeaderView
from nearsurf_app.workspaces.base import DOWN, Workspace
from nearsurf_app.workspaces.survey import add_survey_panel
from nearsurf_app.workspaces.trace_commands import TraceCommands


class SurveyWorkspace(Workspace):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.map = self.add_view(SurveyMap(document, lambda: of_survey(document)))
        self.gather = self.add_view(GatherView(document, Style(Mode.DENSITY)))
        self.headers = self.add_view(HeaderView(document))
        self.geometry_table = self.add_view(GeometryTable(document))
        self.map.add_tools([Navigate(), MarkTool(self.map, "M")])
        self.commands = TraceCommands(self)
        self.panel = add_survey_panel(self, "The survey")

    def arrange(self) -> None:
        self.place(self.map)
        self.place(self.gather, self.map, DOWN)
        self.stack(self.gather, self.headers, self.geometry_table)
        if self.document.reader is None:
            self.bring_forward(self.headers)
        self.share(DOWN, {self.map: 0.6, self.gather: 0.4, self.headers: 0.4})
