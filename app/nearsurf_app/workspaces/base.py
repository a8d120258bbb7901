"""A workspace: docked views that the user can rearrange, with the panels of its steps."""

from functools import partial
from typing import TypeVar

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QApplication, QDockWidget, QMainWindow, QMenu, QTabWidget, QToolBox, QWidget

from nearsurf.core.waves import Wave
from nearsurf_app.state.document import Document
from nearsurf_app.state.latest import Latest
from nearsurf_app.views.base import View
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.workspaces.empty_panes import EmptyPanes
from nearsurf_app.workspaces.step_panel import StepPanel

_View = TypeVar("_View", bound=View)
_Panel = TypeVar("_Panel", bound=QWidget)
ACROSS, DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


class Workspace(QMainWindow):
    """Subclasses add views and panels, and say in `arrange` how the views lie at first."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setDockNestingEnabled(True)
        self.setAnimated(False)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.South)
        self.document = document
        self.docks: dict[View, QDockWidget] = {}
        self.panels = QToolBox()
        """Shown by the main window, at its right."""
        self._steps = QMenu("Run", self)
        self.menus: list[QMenu] = []
        """The workspace's own commands, apart from those of its views."""
        self.saved_layout = QByteArray()
        self._floating: list[QDockWidget] = []
        self._shares: list[tuple[Qt.Orientation, dict[View, float]]] = []
        self._arranged = False
        self._before_maximised: QByteArray | None = None
        self._empty_panes = EmptyPanes(self, self.docks)
        self.is_current = False

    @property
    def recorded_wave(self) -> Wave | None:
        """The wave whose component it works on; None where the user chooses."""
        return None

    def arrange(self) -> None:
        raise NotImplementedError

    def add_view(self, view: _View) -> _View:
        dock = QDockWidget(view.title, self)
        dock.setObjectName(view.title)
        dock.setWidget(view)
        dock.visibilityChanged.connect(view.set_uncovered)
        self.docks[view] = dock
        self._empty_panes.watch(view)
        return view

    def add_panel(self, title: str, panel: _Panel) -> _Panel:
        """One that has a `run` is also entered in the Run menu."""
        self.panels.addItem(panel, title)
        if hasattr(panel, "run"):
            tip = "Show these settings, and run the step with them."
            self._steps.addAction(make_action(self, title, partial(self._run_panel, panel), tip=tip))
            if self._steps not in self.menus:
                self.menus.insert(0, self._steps)
        return panel

    def recall_settings(self) -> None:
        """Put the views' display settings and the forms back as the project keeps them."""
        for view in self.findChildren(View):
            view.kept.recall(f"view/{self.objectName()}/{view.title}")
        for panel in self.panels.findChildren(StepPanel):
            panel.recall(f"form/{self.objectName()}/{panel.step.command}")

    def place(self, view: View, beside: View | None = None, way: Qt.Orientation = ACROSS) -> None:
        """To the right of another view, or under it. Make all splits before any tabs."""
        if beside is None:
            self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, self.docks[view])
        else:
            self.splitDockWidget(self.docks[beside], self.docks[view], way)

    def stack(self, front: View, *behind: View) -> None:
        for view in behind:
            self.tabifyDockWidget(self.docks[front], self.docks[view])
        self.bring_forward(front)

    def share(self, way: Qt.Orientation, shares: dict[View, float]) -> None:
        self._shares.append((way, shares))
        self._resize(way, shares)

    def bring_forward(self, view: View) -> None:
        self.docks[view].show()
        self.docks[view].raise_()

    @property
    def is_maximised(self) -> bool:
        return self._before_maximised is not None

    def maximise(self) -> None:
        """Leave only the view under the mouse, or else the one with the focus, or else the largest."""
        docked = [dock for dock in self.docks.values() if not dock.isFloating() and not dock.isHidden()]
        focus = QApplication.focusWidget()
        chosen = max(
            (dock for dock in docked if not dock.visibleRegion().isEmpty()),
            key=lambda dock: (
                dock.underMouse(),
                focus is not None and dock.isAncestorOf(focus),
                dock.width() * dock.height(),
            ),
            default=None,
        )
        self._before_maximised = self.full_layout()
        for dock in docked:
            dock.setVisible(dock is chosen)

    def end_maximised(self) -> None:
        if self._before_maximised is not None:
            self.restoreState(self._before_maximised)
            self._before_maximised = None
            self._empty_panes.review()

    def full_layout(self) -> QByteArray:
        """The places of the views, with the room that empty ones have given up."""
        self._empty_panes.give_back()
        return self.saveState()

    def reset_layout(self) -> None:
        self._empty_panes.give_back()
        for dock in self.docks.values():
            dock.setFloating(False)
            self.removeDockWidget(dock)
        for dock in self.docks.values():
            dock.show()
        self._shares.clear()
        self.arrange()
        self._empty_panes.review()

    def fit_views(self) -> None:
        for view in self.docks:
            if isinstance(view, PlotView):
                view.fit()

    @property
    def has_steps(self) -> bool:
        return not self._steps.isEmpty()

    def run_step(self) -> None:
        if run := getattr(self.panels.currentWidget(), "run", None):
            run()

    def set_current(self, current: bool) -> None:
        """Views that float in windows of their own come and go with their workspace."""
        self.is_current = current
        self.hold_document()
        if not current:
            self._floating = [dock for dock in self.docks.values() if dock.isFloating() and dock.isVisible()]
        for dock in self._floating:
            dock.setVisible(current)
        self._empty_panes.review()

    def hold_document(self) -> None:
        if self.is_current:
            self.document.hold_to(self.recorded_wave)

    def stop(self) -> None:
        for view in self.docks:
            view.stop()
        for worker in self.findChildren(Latest):
            worker.stop()

    def showEvent(self, event: QShowEvent) -> None:
        if not self._arranged:
            self._arranged = True
            self.arrange()
            # Shares of the room can be given only once the window has its size.
            QTimer.singleShot(0, self, self._restore_layout)

    def _resize(self, way: Qt.Orientation, shares: dict[View, float]) -> None:
        room = self.width() if way == ACROSS else self.height()
        self.resizeDocks(
            [self.docks[view] for view in shares], [round(room * s) for s in shares.values()], way
        )

    def _run_panel(self, panel: QWidget) -> None:
        self.panels.setCurrentWidget(panel)
        self.run_step()

    def _restore_layout(self) -> None:
        if not self.restoreState(self.saved_layout):
            for way, shares in self._shares:
                self._resize(way, shares)
