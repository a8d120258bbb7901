"""The Statics QC workspace in 3D."""

from nearsurf_app.state.document import Document
from nearsurf_app.views.map.quantities import of_statics, of_survey
from nearsurf_app.views.map.survey_map import SurveyMap
from nearsurf_app.workspaces.base import Workspace
from nearsurf_app.workspaces.statics.panels import DatumPanel


class StaticsWorkspace(Workspace):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.map = self.add_view(SurveyMap(document, lambda: of_statics(document) | of_survey(document)))
        self.datum = self.add_panel("Datum statics", DatumPanel(document))

    def arrange(self) -> None:
        self.place(self.map)
