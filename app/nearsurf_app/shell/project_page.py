"""What the window shows of an open project: the rail, the tree, a workspace and its panels."""

from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QGuiApplication, QShowEvent
from PySide6.QtWidgets import (
    QApplication,
    QDockWidget,
    QMainWindow,
    QStackedWidget,
    QToolBar,
    QVBoxLayout,
    QWidget,
)

from nearsurf.project.entries import Kind, Summary
from nearsurf.steps import updating
from nearsurf_app.shell.axis_commands import AxisCommands
from nearsurf_app.shell.project_tree import ProjectTree
from nearsurf_app.state.document import Document
from nearsurf_app.state.preferences import Preferences
from nearsurf_app.widgets.actions import OccasionalButton, exclusive, make_action
from nearsurf_app.workspaces.base import ACROSS, DOWN, Workspace
from nearsurf_app.workspaces.catalog import WORKSPACES, WorkspaceInfo

_TREE_WIDTH, _PANEL_WIDTH, _TREE_HEIGHT = 190, 290, 165
# Pixels. In a narrower window the tree stands over the settings, to leave the data room.
_TWO_COLUMNS_FROM = 1700


class ProjectPage(QMainWindow):
    """The tree and docks of one open project, which builds each workspace when it is first shown."""

    workspace_changed = Signal()

    def __init__(self, document: Document, preferences: Preferences) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.document = document
        self._preferences = preferences
        self._built: dict[WorkspaceInfo, Workspace] = {}
        self._is_areal = document.survey.is_areal
        document.changed.connect(self._follow_layout)
        self.workspace: Workspace | None = None
        self.manual_page = WORKSPACES[0].manual_page
        self._workspaces, self._panels = QStackedWidget(), QStackedWidget()
        self.setCentralWidget(self._workspaces)
        self.tree = ProjectTree(document)
        self.update_results = make_action(
            self,
            "Update results",
            lambda: document.run(updating.STEP, updating.UpdateSettings(), self._tell_update),
            keys=["Shift+F5"],
            tip="Make every outdated result again, in order, with the settings that it had.",
        )
        self.update_button = OccasionalButton(self.update_results)
        for signal in (document.changed, document.jobs.started, document.jobs.idle):
            signal.connect(self._offer_update)
        self.side_docks = [
            self._dock("Project", self._tree_over_update(), Qt.DockWidgetArea.LeftDockWidgetArea),
            self._dock("Settings", self._panels, Qt.DockWidgetArea.RightDockWidgetArea),
        ]
        self._put_away: list[QDockWidget] = []
        self.hide_panels = make_action(
            self,
            "Hide the side panels",
            lambda: self._show_side_docks(not self.hide_panels.isChecked()),
            keys=["F9"],
            checked=False,
        )
        tip = "Give the whole window to the view under the mouse, or else to the one last clicked."
        self.maximise = make_action(
            self, "Maximise the view", self._toggle_maximised, keys=["F11"], tip=tip, checked=False
        )
        self.axes = AxisCommands(document, self)
        document.jobs.started.connect(self._leave_form)
        self._offer_update()
        self._add_rail()
        self._is_arranged = self.restoreState(preferences.layout("page"))

    def where_work_stands(self) -> str:
        """The workspace to open a project in."""
        has = self.document.project.newest
        if has(Kind.RRSD) or has(Kind.CHECKPOINT):
            return "Waveform"
        if has(Kind.DTAU) or has(Kind.REFERENCES):
            return "Converted waves"
        if has(Kind.PICKS):
            return "First breaks" if self.document.reader else "Model"
        return "Survey"

    def show_workspace(self, title: str) -> None:
        self.rail_actions[title].trigger()

    def reset_layout(self) -> None:
        self._end_maximised()
        self._show_side_docks(True)
        self._arrange_side_docks()
        if self.workspace:
            self.workspace.reset_layout()

    def stop(self) -> None:
        """Remember the layout and end background work, before the project is closed."""
        self._leave_workspace()
        self._show_side_docks(True)
        self._preferences.remember_layout("page", self.saveState())
        for workspace in self._built.values():
            workspace.stop()

    def showEvent(self, event: QShowEvent) -> None:
        if not self._is_arranged:
            self._is_arranged = True
            self._arrange_side_docks()

    def _leave_form(self) -> None:
        """Once a step runs, keys are meant for the views, and must not be typed into its settings."""
        focus = QApplication.focusWidget()
        if self.workspace and focus and self._panels.isAncestorOf(focus):
            self.workspace.setFocus()

    def _leave_workspace(self) -> None:
        self._end_maximised()
        if self.workspace:
            self._preferences.remember_layout(self.workspace.objectName(), self.workspace.full_layout())

    def _toggle_maximised(self) -> None:
        if self.workspace and self.maximise.isChecked():
            self.workspace.maximise()
            self._show_side_docks(False)
            self.document.status.emit("F11 brings the other views back.")
        else:
            self._end_maximised()

    def _end_maximised(self) -> None:
        self.maximise.setChecked(False)
        if self.workspace and self.workspace.is_maximised:
            self._show_side_docks(True)
            self.workspace.end_maximised()

    def _show_side_docks(self, shown: bool) -> None:
        """Those that the user has closed stay so."""
        self.hide_panels.setChecked(not shown)
        if not shown:
            self._put_away += [dock for dock in self.side_docks if not dock.isHidden()]
        for dock in self._put_away:
            dock.setVisible(shown)
        if shown:
            self._put_away = []
        if layout := self.layout():
            layout.activate()

    def _tree_over_update(self) -> QWidget:
        holder = QWidget()
        column = QVBoxLayout(holder)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.tree)
        column.addWidget(self.update_button)
        return holder

    def _offer_update(self) -> None:
        document = self.document
        is_idle = not (document.signalsBlocked() or document.jobs.busy)
        self.update_results.setEnabled(is_idle and bool(updating.outdated_results(document.project)))

    def _tell_update(self, summary: Summary) -> None:
        self.document.status.emit(f"Results made again: {len(summary['updated'])}. Ctrl+Z takes them back.")

    def _add_rail(self) -> None:
        self.rail = QToolBar("Workspaces", movable=False)
        self.rail.setObjectName("rail")
        self.rail.setIconSize(QSize(24, 24))
        self.rail.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        self.rail_actions = {
            info.title: make_action(
                self, info.title, partial(self._show, info), icon=info.icon, keys=[f"Ctrl+{number}"]
            )
            for number, info in enumerate(WORKSPACES, 1)
        }
        for title, action in self.rail_actions.items():
            action.setIconText(title.replace(" ", "\n") if len(title) > 10 else title)
        exclusive(self, list(self.rail_actions.values()))
        self.rail.addActions(list(self.rail_actions.values()))
        self.addToolBar(Qt.ToolBarArea.LeftToolBarArea, self.rail)

    def _show(self, info: WorkspaceInfo) -> None:
        info = info.for_3d() if self._is_areal else info
        if info not in self._built:
            QGuiApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
            try:
                self._build(info)
            finally:
                QGuiApplication.restoreOverrideCursor()
        self._leave_workspace()
        if self.workspace:
            self.workspace.set_current(False)
        self.workspace, self.manual_page = self._built[info], info.manual_page
        self._workspaces.setCurrentWidget(self.workspace)
        self._panels.setCurrentWidget(self.workspace.panels)
        self.workspace.set_current(True)
        self.workspace.setFocus()
        self.workspace_changed.emit()

    def _follow_layout(self) -> None:
        """Corrected positions can turn what looked like a 3D survey into a line, and undo can turn it back."""
        if self._is_areal != self.document.survey.is_areal:
            self._is_areal = not self._is_areal
            self.show_workspace("Survey")

    def _build(self, info: WorkspaceInfo) -> None:
        built = self._built[info] = info.build(self.document)
        built.setObjectName(info.module)
        built.recall_settings()
        built.saved_layout = self._preferences.layout(info.module)
        self._workspaces.addWidget(built)
        self._panels.addWidget(built.panels)

    def _dock(self, title: str, widget: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(title)
        dock.setWidget(widget)
        self.addDockWidget(area, dock)
        return dock

    def _arrange_side_docks(self) -> None:
        tree, settings = self.side_docks
        is_wide = self.window().width() >= _TWO_COLUMNS_FROM
        left, right = Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea
        for dock, area in ((tree, left if is_wide else right), (settings, right)):
            dock.setFloating(False)
            self.addDockWidget(area, dock)
            dock.show()
        self.resizeDocks(self.side_docks, [_TREE_WIDTH if is_wide else _PANEL_WIDTH, _PANEL_WIDTH], ACROSS)
        if not is_wide:
            self.resizeDocks(self.side_docks, [_TREE_HEIGHT, self.height() - _TREE_HEIGHT], DOWN)
