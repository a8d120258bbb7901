"""The Survey workspace: is the geometry right?"""

from PySide6.QtWidgets import QPushButton, QVBoxLayout, QWidget

from nearsurf.project.contents import load_input_files
from nearsurf_app.state.document import Document
from nearsurf_app.state.summaries import describe_survey
from nearsurf_app.tools.marking import MarkTool
from nearsurf_app.views.gather.display import Mode, Style
from nearsurf_app.views.gather.view import GatherView
from nearsurf_app.views.matrix import StackingChart
from nearsurf_app.views.survey import ElevationView, HeaderView, MapView
from nearsurf_app.widgets.text import plain_label
from nearsurf_app.workspaces.base import ACROSS, DOWN, Workspace
from nearsurf_app.workspaces.trace_commands import TraceCommands


class SurveyWorkspace(Workspace):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.map = self.add_view(MapView(document))
        self.elevation = self.add_view(ElevationView(document))
        self.chart = self.add_view(StackingChart(document))
        self.gather = self.add_view(GatherView(document, Style(Mode.DENSITY)))
        self.headers = self.add_view(HeaderView(document))
        for view in (self.map, self.elevation, self.chart):
            view.canvas.use(MarkTool(view))
        self.commands = TraceCommands(self)
        self.add_panel("The line", _SurveyPanel(document))

    def arrange(self) -> None:
        self.place(self.elevation)
        self.place(self.gather, self.elevation, ACROSS)
        self.place(self.chart, self.elevation, DOWN)
        self.place(self.headers, self.gather, DOWN)
        self.stack(self.elevation, self.map)
        self.share(ACROSS, {self.chart: 0.46, self.gather: 0.54})
        self.share(DOWN, {self.elevation: 0.45, self.chart: 0.55})
        self.share(DOWN, {self.gather: 0.72, self.headers: 0.28})


class _SurveyPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._facts = plain_label(wrap=True)
        more = QPushButton("Import more…")
        more.setToolTip("Add records, or mend the geometry with a table.")
        more.clicked.connect(document.import_wanted)
        column = QVBoxLayout(self)
        column.addWidget(self._facts)
        column.addWidget(more)
        column.addStretch()
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        records = load_input_files(self._document.project).records
        text = describe_survey(self._document.survey)
        intervals = ", ".join(
            f"{1e3 * interval:g}" for interval in sorted({file.interval for file in records})
        )
        self._facts.setText(
            text + (f"\nRecord files: {len(records)}\nSample interval: {intervals} ms" if records else "")
        )
