"""What all views share: a toolbar, a note for when there is nothing to show, and redrawing only when seen."""

from collections.abc import Sequence
from functools import partial

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QSize, Qt, QTimer
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QApplication, QGridLayout, QMenu, QStackedWidget, QToolBar, QWidget

from nearsurf.core.arrays import Ints
from nearsurf_app.state.document import Document
from nearsurf_app.state.latest import Latest
from nearsurf_app.widgets.actions import exclusive, make_action
from nearsurf_app.widgets.canvas import Box, Canvas, Pointer, Tool
from nearsurf_app.widgets.plot_items import COLOUR_BAR_ROOM, Legend, padded_range
from nearsurf_app.widgets.text import plain_label
from nearsurf_app.widgets.theme import plot_colours

DISTANCE = "Distance along the line (m)"
_FOLLOWER_DELAY_MS = 60
_TOOLS_WIDTH = 30
_ICON_SIZE = QSize(18, 18)


class View(QWidget):
    """Subclasses draw the project in `draw`, and the selection over it in `draw_selection`."""

    title = ""
    leads = False
    """Redraws at once. Other views wait a moment, unless they have the focus, so that they do not delay it."""

    def __init__(self, document: Document, content: QWidget) -> None:
        super().__init__()
        self.document = document
        self.selection = document.selection
        self.menu = QMenu(self.title, self)
        """The view's commands, as the menu bar shows them."""
        self.toolbar = _toolbar(Qt.Orientation.Horizontal)
        self.note = plain_label(role="muted", wrap=True)
        self.note.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.note.setMargin(16)
        self._pages = QStackedWidget()
        self._pages.addWidget(content)
        self._pages.addWidget(self.note)
        self.grid = QGridLayout(self)
        self.grid.setContentsMargins(0, 0, 0, 0)
        self.grid.setSpacing(0)
        self.grid.addWidget(self.toolbar, 0, 0, 1, 2)
        self.grid.addWidget(self._pages, 1, 1)
        self.grid.setRowStretch(1, 1)

        self._outdated = True
        self._covered = False
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._catch_up)
        document.changed.connect(self.invalidate)
        self.selection.changed.connect(self._schedule)

    def draw(self) -> None:
        raise NotImplementedError

    def draw_selection(self) -> None:
        pass

    def invalidate(self) -> None:
        self._outdated = True
        self._schedule()

    @property
    def is_settled(self) -> bool:
        """Whether what is on the screen is up to date."""
        return not self._timer.isActive() and not any(worker.busy for worker in self.findChildren(Latest))

    @property
    def is_empty(self) -> bool:
        return self._pages.currentWidget() is self.note

    def show_note(self, text: str) -> None:
        """Say why there is nothing to see, and what to do next; with no text, show the content again."""
        self.note.setText(text)
        self._pages.setCurrentIndex(1 if text else 0)

    def add_actions(self, actions: Sequence[QAction], in_toolbar: bool = True) -> None:
        """As one group of the view's menu. Their keys work wherever the view is visible."""
        self.menu.addSeparator()
        self.menu.addActions(actions)
        self.addActions(actions)
        if in_toolbar:
            self.toolbar.addActions(actions)

    def set_uncovered(self, uncovered: bool) -> None:
        """A view behind another's tab counts as visible to Qt, but need not draw."""
        self._covered = not uncovered
        self._schedule()

    def stop(self) -> None:
        """Stop drawing, before the project is closed."""
        self.hide()
        self._timer.stop()

    def showEvent(self, event: QShowEvent) -> None:
        self.toolbar.setVisible(bool(self.toolbar.actions()))
        self._schedule()

    def _schedule(self) -> None:
        if self.isVisible() and not self._covered and not self._timer.isActive():
            self._timer.start(
                0
                if self.leads or self.isAncestorOf(QApplication.focusWidget() or self.window())
                else _FOLLOWER_DELAY_MS
            )

    def _catch_up(self) -> None:
        if self._covered:
            return
        with self.document.attempt():
            if self._outdated:
                self._outdated = False
                self.draw()
            self.draw_selection()


class PlotView(View):
    def __init__(self, document: Document) -> None:
        self.canvas = Canvas()
        super().__init__(document, self.canvas)
        self.legend = Legend()
        self.tool_actions: dict[str, QAction] = {}
        self.zoomed = False
        """While the user has not zoomed or panned, the view keeps fitting its content."""
        self._home: tuple[tuple[float, float], tuple[float, float]] | None = None
        self.canvas.clicked.connect(self.click)
        self.canvas.hovered.connect(self.hover)
        self.canvas.moved_by_hand.connect(self.note_zoom)
        self.canvas.use(Navigate())

    def click(self, pointer: Pointer) -> None:
        """A click that no tool took."""

    def traces_within(self, box: Box) -> Ints:
        """For the tool that marks traces; only views that can say are given it."""
        raise NotImplementedError

    def describe(self, pointer: Pointer) -> str:
        """The values under the mouse, for the status bar."""
        return ""

    def hover(self, pointer: Pointer | None) -> None:
        self.document.status.emit(self.describe(pointer) if pointer else "")

    def set_home(self, x: tuple[float, float], y: tuple[float, float]) -> None:
        """The ranges that show the content whole."""
        self._home = x, y
        if not self.zoomed:
            self.show_range(x, y)

    def show_range(self, x: tuple[float, float], y: tuple[float, float]) -> None:
        self.canvas.box.setRange(xRange=x, yRange=y, padding=0)

    def fit(self) -> None:
        self.zoomed = False
        if self._home:
            self.set_home(*self._home)

    def note_zoom(self) -> None:
        self.zoomed = True

    def add_legend(self) -> None:
        """Fills what is left of the toolbar."""
        policy = self.legend.sizePolicy()
        policy.setHorizontalStretch(1)
        self.legend.setSizePolicy(policy)
        self.toolbar.addWidget(self.legend)

    def add_tools(self, tools: Sequence[Tool]) -> None:
        """A column of buttons beside the plot; the first tool is the one in use."""
        for tool in tools:
            keys = [tool.key] if tool.key else []
            action = make_action(
                self, tool.title, partial(self._use, tool), icon=tool.icon, keys=keys, tip=tool.hint
            )
            self.tool_actions[tool.title] = action
        actions = list(self.tool_actions.values())
        exclusive(self, actions)
        self.toolbox = _toolbar(Qt.Orientation.Vertical)
        self.toolbox.setFixedWidth(_TOOLS_WIDTH)
        self.toolbox.addActions(actions)
        self.grid.addWidget(self.toolbox, 1, 0)
        self.add_actions(actions, in_toolbar=False)
        actions[0].setChecked(True)
        self.canvas.use(tools[0])

    def indent(self) -> None:
        """Leave the room of a column of tools, to line up under a view that has one."""
        self.grid.setColumnMinimumWidth(0, _TOOLS_WIDTH)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.StyleChange) and hasattr(self, "legend"):
            self.canvas.apply_theme()
            self.invalidate()

    def _use(self, tool: Tool) -> None:
        self.canvas.use(tool)
        self.document.status.emit(tool.hint)


class LineView(PlotView):
    """A plot against distance along the line. All of them pan and zoom together, and share a crosshair."""

    def __init__(self, document: Document, left_label: str) -> None:
        super().__init__(document)
        self.canvas.set_labels(DISTANCE, left_label)
        self.canvas.plotItem.layout.setColumnFixedWidth(4, COLOUR_BAR_ROOM)
        self.crosshair = Crosshair(self.canvas, document)
        self.selection.span_changed.connect(self._follow_span)

    def set_heights(self, y: tuple[float, float]) -> None:
        """The vertical range that shows the content whole."""
        self.set_home(padded_range(self.document.survey.surface[0], 0.015), y)
        self._follow_span()

    def hover(self, pointer: Pointer | None) -> None:
        super().hover(pointer)
        self.selection.cursor_moved.emit(pointer.x if pointer else None)

    def fit(self) -> None:
        self.selection.set_span(None)
        super().fit()

    def note_zoom(self) -> None:
        super().note_zoom()
        low, high = self.canvas.box.viewRange()[0]
        self.selection.set_span((low, high))

    def _follow_span(self) -> None:
        if self._home:
            self.canvas.box.setXRange(*(self.selection.span or self._home[0]), padding=0)


class Crosshair(pg.InfiniteLine):
    """Marks the place along the line that the mouse is over, in whichever view."""

    def __init__(self, canvas: Canvas, document: Document) -> None:
        super().__init__(angle=90, pen=pg.mkPen(plot_colours().muted, style=Qt.PenStyle.DotLine))
        self.setZValue(100)
        self.hide()
        canvas.add(self)
        document.selection.cursor_moved.connect(self._move)

    def _move(self, x: float | None) -> None:
        self.setVisible(x is not None)
        if x is not None:
            self.setPos(x)


class Navigate(Tool):
    title, icon, key = "Select and pan", "cursor-default-outline", "V"
    hint = "Click to select, drag to pan, turn the wheel to zoom."
    cursor = Qt.CursorShape.ArrowCursor


def _toolbar(orientation: Qt.Orientation) -> QToolBar:
    toolbar = QToolBar()
    toolbar.setOrientation(orientation)
    toolbar.setIconSize(_ICON_SIZE)
    return toolbar
