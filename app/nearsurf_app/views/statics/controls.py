"""The toolbar controls that say what is compared, and how the two are laid out."""

from enum import Enum
from functools import partial
from typing import get_args

from PySide6.QtCore import QObject, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox

from nearsurf.statics.stack import StackKind
from nearsurf_app.state.statics.comparison import Comparison, Side
from nearsurf_app.views.base import View
from nearsurf_app.views.gather.browser import GatherBrowser
from nearsurf_app.views.statics.pair import GatherChoice
from nearsurf_app.widgets.actions import exclusive, make_action


class Layout(Enum):
    """Title, icon, key and tip."""

    SIDE_BY_SIDE = "Side by side", "view-split-vertical", "S", "Both solutions, with one zoom and one gain."
    FLIP = "Flip", "flip-horizontal", "F", "One solution at a time; each press shows the other."
    WIPE = "Wipe", "compare", "W", "Before to the left of a line that you drag, and after to its right."


class ComparisonControls(QObject):
    """Adds itself to a view."""

    content_changed = Signal()
    layout_changed = Signal()

    def __init__(self, view: View, comparison: Comparison) -> None:
        super().__init__(view)
        self._comparison = comparison
        self.layout, self.flipped_to = Layout.SIDE_BY_SIDE, Side.AFTER
        self.contents = QComboBox()
        self.contents.setToolTip("What the solutions are compared on")
        self.contents.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for kind in get_args(StackKind):
            self.contents.addItem(f"{kind.capitalize()} stack", kind)
        self.contents.addItem("Gather", None)
        self.contents.currentIndexChanged.connect(self._choose)
        view.toolbar.addWidget(self.contents)
        view.add_actions(
            [make_action(self, "Next stack, or gathers", self._next, keys=["K"])], in_toolbar=False
        )
        earlier = {*view.toolbar.actions(), *view.actions()}
        self.browser = GatherBrowser(view)
        self.browser.resorted.connect(self.content_changed)
        tip = "Correct the gather for normal moveout."
        self.moveout = make_action(self, "NMO", self.content_changed.emit, keys=["N"], tip=tip, checked=False)
        view.add_actions([self.moveout])
        self._for_gathers = {*view.toolbar.actions(), *view.actions()} - earlier
        self.layouts = {layout: self._layout_action(layout) for layout in Layout}
        exclusive(self, list(self.layouts.values()))
        self.layouts[self.layout].setChecked(True)
        view.toolbar.addSeparator()
        view.add_actions(list(self.layouts.values()))
        for action in (self.moveout, *self.layouts.values()):
            view.kept.add(action.text(), action)
        view.toolbar.addSeparator()

    @property
    def content(self) -> StackKind | GatherChoice:
        if self.contents.currentData():
            return self._comparison.kind
        return GatherChoice(self.browser.sort, self.browser.index, self.moveout.isChecked())

    @property
    def sides(self) -> list[Side]:
        """Those that the right-hand pane shows."""
        return list(Side) if self.layout == Layout.WIPE else [self.flipped_to]

    def refresh(self) -> None:
        if stacked := bool(self.contents.currentData()):
            with QSignalBlocker(self.contents):
                self.contents.setCurrentIndex(self.contents.findData(self._comparison.kind))
        for action in self._for_gathers:
            action.setVisible(not stacked)
        self.browser.show_number()

    def _layout_action(self, layout: Layout) -> QAction:
        title, icon, key, tip = layout.value
        return make_action(self, title, partial(self._lay_out, layout), icon=icon, keys=[key], tip=tip)

    def _lay_out(self, layout: Layout) -> None:
        self.flipped_to = Side(1 - self.flipped_to) if layout == self.layout == Layout.FLIP else Side.AFTER
        self.layout = layout
        self.layout_changed.emit()

    def _choose(self) -> None:
        if kind := self.contents.currentData():
            self._comparison.set_kind(kind)
        self.refresh()
        self.content_changed.emit()

    def _next(self) -> None:
        self.contents.setCurrentIndex((self.contents.currentIndex() + 1) % self.contents.count())
