"""A view that is one plot, with its mouse tools, its legend and the ranges that show it whole."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QBoxLayout

from nearsurf.core.arrays import Ints
from nearsurf_app.state.document import Document
from nearsurf_app.views.base import View, small_toolbar
from nearsurf_app.widgets.actions import exclusive, make_action
from nearsurf_app.widgets.canvas import Box, Canvas, Pointer, Tool
from nearsurf_app.widgets.legend import Legend

_TOOLS_WIDTH = 30


class PlotView(View):
    """Keeps its content fitted until the user zooms, and passes clicks and hovers to subclasses."""

    def __init__(self, document: Document) -> None:
        self.canvas = Canvas()
        super().__init__(document, self.canvas)
        self.legend = Legend(lambda text: document.labelling.in_units(text))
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
        self.document.status.emit(self.document.labelling.in_units(self.describe(pointer)) if pointer else "")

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
        """Beside the toolbar, or under it where that leaves too little room."""
        self.header.addWidget(self.legend, 1)
        self.legend.changed.connect(self._place_legend)
        self.pages.currentChanged.connect(lambda: self.legend.setVisible(not self.is_empty))
        self.legend.setVisible(not self.is_empty)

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
        self.toolbox = small_toolbar(Qt.Orientation.Vertical)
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

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._place_legend()

    def _place_legend(self) -> None:
        fits = self.toolbar.sizeHint().width() + self.legend.least_width <= self.width()
        way = QBoxLayout.Direction
        self.header.setDirection(way.LeftToRight if fits or not self.legend.text() else way.TopToBottom)

    def _use(self, tool: Tool) -> None:
        self.canvas.use(tool)
        self.document.status.emit(tool.hint)


class Navigate(Tool):
    """The default tool: it takes no press, so the canvas pans and the view gets the click."""

    title, icon, key = "Select and pan", "cursor-default-outline", "V"
    hint = "Click to select, drag to pan, turn the wheel to zoom."
    cursor = Qt.CursorShape.ArrowCursor
