"""Views that have only a note to show lend their room to those that have data."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress

from PySide6.QtCore import QObject, QPoint, Qt, QTimer
from PySide6.QtWidgets import QApplication, QDockWidget, QMainWindow, QTabBar

from nearsurf_app.views.base import View

_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
_ROOM_FOR_A_NOTE = {_ACROSS: 190, _DOWN: 110}  # pixels
_SLACK = 8  # pixels by which neighbours may differ and still form one row
_SETTLING_MS = 20  # views that follow one change empty or fill together

_Row = tuple[Qt.Orientation, list[list[QDockWidget]]]


class EmptyPanes(QObject):
    """A row or a column shrinks while all its views are empty, and gets its share back when one fills."""

    def __init__(self, window: QMainWindow, docks: Mapping[View, QDockWidget]) -> None:
        super().__init__(window)
        self._window, self._docks = window, docks
        self._shrunk_for: set[QDockWidget] = set()
        self._lent: list[tuple[Qt.Orientation, dict[QDockWidget, int]]] = []
        # A pane must not shrink under the hand that is leafing through its tabs.
        self._opened_by_hand: set[QDockWidget] = set()
        window.tabifiedDockWidgetActivated.connect(self._note_tab)
        self.timer = QTimer(self, singleShot=True, interval=_SETTLING_MS)
        self.timer.timeout.connect(self._share_out)

    def watch(self, view: View) -> None:
        view.note_changed.connect(self.review)
        self._docks[view].visibilityChanged.connect(self.review)

    def review(self) -> None:
        self.timer.start()

    def give_back(self) -> None:
        for way, sizes in self._lent:
            self._resize(way, sizes)
        self._lent, self._shrunk_for = [], set()

    def _note_tab(self, dock: QDockWidget) -> None:
        if QApplication.mouseButtons() != Qt.MouseButton.NoButton:
            self._opened_by_hand |= {dock, *self._window.tabifiedDockWidgets(dock)}

    def _share_out(self) -> None:
        if QApplication.mouseButtons() != Qt.MouseButton.NoButton:
            self.review()
            return
        seen = {
            view: dock
            for view, dock in self._docks.items()
            if not dock.isFloating() and not dock.visibleRegion().isEmpty()
        }
        empty = {
            dock
            for view, dock in seen.items()
            if view.is_empty and (dock in self._shrunk_for or not view.is_waiting)
        } - self._opened_by_hand
        if seen and empty != self._shrunk_for:
            self.give_back()
            self._shrunk_for = empty
            for way, parts in list(_rows(list(seen.values()))):
                self._shrink(way, parts, empty)

    def _shrink(self, way: Qt.Orientation, parts: list[list[QDockWidget]], empty: set[QDockWidget]) -> None:
        sizes = [max(_extent(dock, way) for dock in part) for part in parts]
        idle = [empty.issuperset(part) for part in parts]
        if any(idle) and not all(idle):
            small = _ROOM_FOR_A_NOTE[way]
            gain = sum(max(size - small, 0) for size in compress(sizes, idle)) // idle.count(False)
            before, after = {}, {}
            for part, size, is_idle in zip(parts, sizes, idle, strict=True):
                for dock in (dock for dock in part if _extent(dock, way) > size - _SLACK):
                    before[dock], after[dock] = size, min(size, small) if is_idle else size + gain
            self._resize(way, after)
            self._lent.append((way, before))

    def _resize(self, way: Qt.Orientation, sizes: Mapping[QDockWidget, int]) -> None:
        self._window.resizeDocks(list(sizes), list(sizes.values()), way)
        if layout := self._window.layout():
            layout.activate()


def _rows(docks: Sequence[QDockWidget]) -> Iterator[_Row]:
    """The parts between the separators that cross all these docks, and so on within each part."""
    for way in (_DOWN, _ACROSS):
        parts: list[list[QDockWidget]] = []
        reach = -1
        for dock in sorted(docks, key=lambda dock: _start(dock, way)):
            if _start(dock, way) >= reach:
                parts.append([])
            parts[-1].append(dock)
            reach = max(reach, _start(dock, way) + _extent(dock, way))
        if len(parts) > 1:
            yield way, parts
            for part in parts:
                yield from _rows(part)
            return


def _start(dock: QDockWidget, way: Qt.Orientation) -> int:
    return dock.x() if way == _ACROSS else dock.y()


def _extent(dock: QDockWidget, way: Qt.Orientation) -> int:
    """With the bar of tabs under it, if it has one."""
    if way == _ACROSS:
        return dock.width()
    window = dock.parentWidget()
    below = window.childAt(dock.geometry().bottomLeft() + QPoint(2, 2)) if window else None
    return dock.height() + (below.height() if isinstance(below, QTabBar) else 0)
