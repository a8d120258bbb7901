"""The Statics QC workspace in 3D."""

from typing import Any

from nearsurf.project.entries import Kind
from nearsurf.steps.statics import foreign
from nearsurf_app.state.document import Document
from nearsurf_app.state.statics.comparison import Comparison
from nearsurf_app.tools.map import CutTool
from nearsurf_app.views.map.cut import Cut
from nearsurf_app.views.map.quantities import of_statics, of_survey
from nearsurf_app.views.map.stacks import ArealStacksView
from nearsurf_app.views.map.survey_map import SurveyMap
from nearsurf_app.views.plot import Navigate
from nearsurf_app.widgets.text import plain_label
from nearsurf_app.workspaces.base import DOWN, Workspace
from nearsurf_app.workspaces.statics.panels import DatumPanel, ResidualPanel, StackPanel
from nearsurf_app.workspaces.step_panel import StepPanel


class StaticsWorkspace(Workspace):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.cut, self.comparison = Cut(document), Comparison(document)
        self.comparison.changed.connect(self.hold_document)
        self.map = self.add_view(SurveyMap(document, lambda: of_statics(document) | of_survey(document)))
        self.stacks = self.add_view(ArealStacksView(document, self.comparison, self.cut))
        self.datum = self.add_panel("Datum statics", DatumPanel(document))
        self.residuals = self.add_panel("Residual statics", ResidualPanel(document))
        self.stacking = self.add_panel("Stack", _StackPanel(document, self.comparison, self.stacks))
        self.importing = self.add_panel("Import statics", StepPanel(document, foreign.STEP, Kind.STATICS))
        hint = "Choose a table or an SPS file. With none, the statics come from the trace headers."
        self.importing.column.insertWidget(0, plain_label(hint, "muted", wrap=True))
        self.residuals.judged.connect(self.stacking.show_with)
        self.map.add_tools([Navigate(), CutTool(self.map, self.cut)])

    def arrange(self) -> None:
        self.place(self.map)
        self.place(self.stacks, self.map, DOWN)
        self.share(DOWN, {self.map: 0.45, self.stacks: 0.55})


class _StackPanel(StackPanel):
    """Keeps the section that is shown, or the volume of a time slice."""

    def __init__(self, document: Document, comparison: Comparison, view: ArealStacksView) -> None:
        self._view = view
        super().__init__(document, comparison)
        self.form.hide_settings(["vp_vs", "first_x", "last_x"])

    def values_from_views(self) -> dict[str, Any]:
        return super().values_from_views() | {"kind": "midpoint"} | self._view.section
