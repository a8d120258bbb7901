"""The Survey workspace: is the geometry right?"""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QVBoxLayout, QWidget

from nearsurf.project.contents import load_input_files
from nearsurf.project.entries import Kind, Summary
from nearsurf.project.input_files import InputFiles
from nearsurf.steps.importing import relink
from nearsurf_app.dialogs.relinking import RelinkDialog
from nearsurf_app.state.document import Document
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.summaries import describe_survey
from nearsurf_app.tools.first_breaks.marking import MarkTool
from nearsurf_app.views.first_breaks.matrix import StackingChart
from nearsurf_app.views.gather.display import Mode, Style
from nearsurf_app.views.gather.view import GatherView
from nearsurf_app.views.geometry_table import GeometryTable
from nearsurf_app.views.survey import ElevationView, HeaderView, MapView
from nearsurf_app.widgets.actions import make_action, make_button
from nearsurf_app.widgets.text import plain_label, show_text
from nearsurf_app.workspaces.base import ACROSS, DOWN, Workspace
from nearsurf_app.workspaces.trace_commands import TraceCommands
from nearsurf_app.workspaces.verdict_box import VerdictBox

_RELINK_TIP = "Find files of records that have moved or changed."


class SurveyWorkspace(Workspace):
    """Geometry QC: the map, elevations, stacking chart and headers beside a gather."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.map = self.add_view(MapView(document))
        self.elevation = self.add_view(ElevationView(document))
        self.chart = self.add_view(StackingChart(document))
        self.gather = self.add_view(GatherView(document, Style(Mode.DENSITY)))
        self.headers = self.add_view(HeaderView(document))
        self.geometry_table = self.add_view(GeometryTable(document))
        for view in (self.map, self.elevation, self.chart):
            view.canvas.use(MarkTool(view))
        self.commands = TraceCommands(self)
        self.panel = add_survey_panel(self, "The line")

    def arrange(self) -> None:
        self.place(self.elevation)
        self.place(self.gather, self.elevation, ACROSS)
        self.place(self.chart, self.elevation, DOWN)
        self.place(self.geometry_table, self.gather, DOWN)
        self.stack(self.elevation, self.map)
        self.stack(self.geometry_table, self.headers)
        self.share(ACROSS, {self.chart: 0.46, self.gather: 0.54})
        self.share(DOWN, {self.elevation: 0.45, self.chart: 0.55})
        self.share(DOWN, {self.gather: 0.6, self.geometry_table: 0.4, self.headers: 0.4})


def add_survey_panel(workspace: Workspace, title: str) -> "_SurveyPanel":
    panel = workspace.add_panel(title, _SurveyPanel(workspace.document, Latest(workspace)))
    menu = QMenu("Records", workspace)
    menu.addAction(make_action(workspace, "Relink records…", panel.ask_relink, tip=_RELINK_TIP))
    workspace.menus.append(menu)
    return panel


class _SurveyPanel(QWidget):
    def __init__(self, document: Document, checker: Latest) -> None:
        super().__init__()
        self._document = document
        self._checked: InputFiles | None = None
        self._asking = False
        self._checker = checker
        checker.ready.connect(self._show_troubles)
        checker.failed.connect(document.problem)
        self._facts, self.trouble = plain_label(wrap=True), plain_label(role="warning", wrap=True)
        self.relink_button = make_button("Relink records…", self.ask_relink, _RELINK_TIP)
        more = make_button(
            "Import more…", document.import_wanted.emit, "Add records, or fix the geometry with a table."
        )
        self.verdict = VerdictBox(document)
        column = QVBoxLayout(self)
        column.setSpacing(10)
        for widget in (self._facts, self.verdict, more, self.trouble, self.relink_button):
            column.addWidget(widget)
        column.addStretch()
        document.changed.connect(self._refresh)
        self._refresh()

    def ask_relink(self) -> None:
        self._asking = True
        self._check(load_input_files(self._document.project))

    def _check(self, files: InputFiles) -> None:
        folder, self._checked = self._document.project.path.parent, files
        self._checker.request(
            lambda _: [
                f"{files.records[at].path} has {trouble}" for at, trouble in files.troubles(folder).items()
            ]
        )

    def _show_troubles(self, troubles: list[str]) -> None:
        show_text(self.trouble, f"Files moved or changed: {len(troubles)}" if troubles else "")
        asking, self._asking = self._asking, False
        if asking and troubles:
            dialog = RelinkDialog(self, troubles)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.accepted.connect(
                lambda: self._document.run(relink.STEP, dialog.settings(), self._tell_relinked)
            )
            dialog.open()
        elif asking:
            self._document.status.emit("All records are where they were, and unchanged.")

    def _tell_relinked(self, summary: Summary) -> None:
        self._document.status.emit(f"Files relinked: {summary['relinked']}")

    def _refresh(self) -> None:
        files = load_input_files(self._document.project)
        records = files.records
        self.relink_button.setVisible(bool(records))
        if files != self._checked:
            self._check(files)
        self.verdict.show_verdict_of(self._document.project.newest(Kind.GEOMETRY))
        text = describe_survey(self._document.survey.whole)
        intervals = ", ".join(
            f"{1e3 * interval:g}" for interval in sorted({file.interval for file in records})
        )
        self._facts.setText(
            text + (f"\nRecord files: {len(records)}\nSample interval: {intervals} ms" if records else "")
        )
