"""Tools that place and erase picks, on any view that is a PickTarget."""

from typing import Protocol

import numpy as np
from PySide6.QtCore import Qt

from nearsurf.core.arrays import Floats, Ints
from nearsurf_app.tools.rubber_band import RubberBandTool
from nearsurf_app.widgets.canvas import REACH, Box, Canvas, Pointer, Tool


class PickTarget(Protocol):
    """A row of traces with at most one pick each. Everything is in the plot's coordinates."""

    canvas: Canvas

    def pick_points(self) -> tuple[Floats, Floats]:
        """Each trace's rising x, and its pick or NaN."""

    def snapped(self, rows: Ints, y: Floats) -> Floats:
        """Moved to the phase, if snapping is on."""

    def tracked(self, row: int, y: float) -> Floats:
        """The event through this point, on every trace; NaN where it is lost."""

    def preview_picks(self, rows: Ints, y: Floats) -> None: ...

    def commit_picks(self, rows: Ints, y: Floats, action: str) -> None:
        """One step of undo. NaN erases."""


def _rows_along(x: Floats, start: Pointer, end: Pointer) -> tuple[Ints, Floats]:
    """The traces that a straight stroke passes, in its order, and its height at each."""
    first, last = (int(np.abs(x - pointer.x).argmin()) for pointer in (start, end))
    if first == last:
        return np.array([last]), np.array([end.y])
    rows = np.arange(first, last + np.sign(last - first), np.sign(last - first))
    return rows, start.y + (end.y - start.y) * np.clip((x[rows] - start.x) / (end.x - start.x), 0, 1)


class _StrokeTool(Tool):
    """Gathers changes while the button is down, and makes them one edit when it comes up."""

    def __init__(self, target: PickTarget) -> None:
        self.target = target
        self.changes: dict[int, float] = {}
        self._last: Pointer | None = None

    def stroke(self, start: Pointer, end: Pointer) -> None:
        raise NotImplementedError

    def press(self, pointer: Pointer) -> bool:
        if not self.target.pick_points()[0].size:
            return False
        self.changes, self._last = {}, pointer
        self.drag(pointer)
        return True

    def drag(self, pointer: Pointer) -> None:
        assert self._last
        self.stroke(self._last, pointer)
        self._last = pointer
        self.target.preview_picks(*self._changed())

    def release(self, pointer: Pointer) -> None:
        rows, y = self._changed()
        self.changes = {}
        self.target.commit_picks(rows, y, "Erase picks" if np.isnan(y).all() else "Pick")

    def abandon(self) -> None:
        self.changes = {}
        self.target.preview_picks(*self._changed())

    def _changed(self) -> tuple[Ints, Floats]:
        return np.array(list(self.changes), np.int64), np.array(list(self.changes.values()), float)


class PickTool(_StrokeTool):
    """Picks every trace that a stroke passes, with the target's snapping."""

    title, icon, key = "Pick", "pencil-outline", "P"
    hint = "Click to place or move a pick, or drag along the arrival. The right button erases."

    def stroke(self, start: Pointer, end: Pointer) -> None:
        rows, y = _rows_along(self.target.pick_points()[0], start, end)
        y = y * np.nan if end.button == Qt.MouseButton.RightButton else self.target.snapped(rows, y)
        self.changes |= dict(zip(rows.tolist(), y.tolist(), strict=True))


class EraseBrush(_StrokeTool):
    """Removes the picks within a few pixels of a stroke."""

    title, icon, key = "Erase by brush", "eraser", "E"
    hint = "Brush over picks to erase them."

    def stroke(self, start: Pointer, end: Pointer) -> None:
        # In pixels from the start of the stroke, each pick's distance from the nearest point on it.
        points = (np.column_stack(self.target.pick_points()) - (start.x, start.y)) / end.pixel
        path = np.array([end.x - start.x, end.y - start.y]) / end.pixel
        along = np.clip(points @ path / max(path @ path, 1e-9), 0, 1)
        touched = np.linalg.norm(points - along[:, None] * path, axis=1) <= REACH
        self.changes |= dict.fromkeys(np.flatnonzero(touched).tolist(), np.nan)


class LineTool(RubberBandTool):
    """Picks the traces between the ends of a drag along a straight line, with the target's snapping."""

    title, icon, key = "Pick along a line", "vector-line", "L"
    hint = "Drag a straight line; every trace that it crosses is picked."

    def __init__(self, target: PickTarget) -> None:
        super().__init__(target.canvas)
        self._target = target

    def shape(self, box: Box) -> tuple[Floats, Floats]:
        return box.diagonal

    def finish(self, box: Box) -> None:
        x = self._target.pick_points()[0]
        if x.size:
            rows, y = _rows_along(x, box.corner, box.opposite)
            self._target.commit_picks(rows, self._target.snapped(rows, y), "Pick along a line")


class EraseBox(RubberBandTool):
    """Removes the picks inside a dragged rectangle, as one step of undo."""

    title, icon, key = "Erase by box", "selection-remove", "X"
    hint = "Drag a box; the picks inside it are erased."

    def __init__(self, target: PickTarget) -> None:
        super().__init__(target.canvas)
        self._target = target

    def finish(self, box: Box) -> None:
        rows = np.flatnonzero(box.holds(*self._target.pick_points()))
        self._target.commit_picks(rows, np.full(len(rows), np.nan), "Erase picks")


class TrackTool(Tool):
    """Follows an arrival both ways from a clicked seed, as far as the edges of the view."""

    title, icon, key = "Seed and track", "auto-fix", "T"
    hint = "Click on the arrival; it is followed both ways, across the traces in view."

    def __init__(self, target: PickTarget) -> None:
        self._target = target

    def press(self, pointer: Pointer) -> bool:
        return pointer.button == Qt.MouseButton.LeftButton and self._target.pick_points()[0].size > 0

    def release(self, pointer: Pointer) -> None:
        x = self._target.pick_points()[0]
        seed = int(np.abs(x - pointer.x).argmin())
        y = self._target.tracked(seed, pointer.y)
        low, high = self._target.canvas.box.viewRange()[0]
        rows = np.flatnonzero(np.isfinite(y) & (low <= x) & (x <= high))
        # The seed goes last, since the last trace of an edit becomes the selected one.
        rows = rows[np.argsort(rows == seed, kind="stable")]
        self._target.commit_picks(rows, y[rows], "Track")


def picking_tools(target: PickTarget) -> list[Tool]:
    return [kind(target) for kind in (PickTool, LineTool, TrackTool, EraseBrush, EraseBox)]
