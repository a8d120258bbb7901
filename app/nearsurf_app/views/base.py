"""What all views share: a toolbar, a note for when there is nothing to show, and redrawing only when seen."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QGridLayout,
    QHBoxLayout,
    QMenu,
    QStackedWidget,
    QToolBar,
    QToolButton,
    QWidget,
)

from nearsurf_app.state.document import Document
from nearsurf_app.state.latest import Latest
from nearsurf_app.widgets.actions import exclusive, make_action, set_icon
from nearsurf_app.widgets.canvas import Canvas
from nearsurf_app.widgets.kept_controls import KeptControls
from nearsurf_app.widgets.text import plain_label

_FOLLOWER_DELAY_MS = 60
_NOTE_HEIGHT = 56
_ICON_SIZE = QSize(18, 18)


class View(QWidget):
    """Subclasses draw the project in `draw`, and the selection over it in `draw_selection`."""

    title = ""
    leads = False
    """Redraws at once. Other views wait a moment, unless they have the focus, so that they do not delay it."""
    note_changed = Signal()

    def __init__(self, document: Document, content: QWidget) -> None:
        super().__init__()
        self.document = document
        self.selection = document.selection
        self.menu = QMenu(self.title, self)
        """The view's commands, as the menu bar shows them."""
        self.kept = KeptControls(document)
        """Its display settings, which the project keeps."""
        self.toolbar = small_toolbar(Qt.Orientation.Horizontal)
        self.note = plain_label(role="muted", wrap=True)
        self.note.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.note.setMargin(8)
        self.pages = QStackedWidget()
        self.pages.addWidget(content)
        self.pages.addWidget(self.note)
        self.grid = QGridLayout(self)
        self.grid.setContentsMargins(0, 0, 0, 0)
        self.grid.setSpacing(0)
        self.header = QHBoxLayout()
        self.header.addWidget(self.toolbar)
        self.grid.addLayout(self.header, 0, 0, 1, 2)
        self.grid.addWidget(self.pages, 1, 1)
        self.grid.setRowStretch(1, 1)

        self._outdated = True
        self._covered = False
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._catch_up)
        document.changed.connect(self.invalidate)
        document.labelling_changed.connect(self.invalidate)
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
        return self.pages.currentWidget() is self.note

    @property
    def is_waiting(self) -> bool:
        """Whether its note is of work under way, such as "Drawing…"."""
        return self.note.text().endswith("…")

    def show_note(self, text: str) -> None:
        """Say why there is nothing to see, and what to do next; with no text, show the content again."""
        is_new = text != self.note.text()
        self.note.setText(text)
        self.pages.setCurrentIndex(1 if text else 0)
        if is_new:
            self.pages.setMinimumHeight(_NOTE_HEIGHT if text else 0)
            self.note_changed.emit()

    def add_actions(self, actions: Sequence[QAction], in_toolbar: bool = True) -> None:
        """As one group of the view's menu. Their keys work wherever the view is visible."""
        self.menu.addSeparator()
        self.menu.addActions(actions)
        self.addActions(actions)
        if in_toolbar:
            self.toolbar.addActions(actions)

    def add_choice(self, tip: str, choices: Iterable[str], keys: Sequence[str] = ()) -> QComboBox:
        """What the view shows: a box in its toolbar, and an entry in its menu for each choice."""
        box = QComboBox()
        box.setToolTip(tip)
        box.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        box.addItems(list(choices))
        box.currentIndexChanged.connect(self.invalidate)
        self.toolbar.addWidget(box)
        self.kept.add(tip, box)
        actions = [
            make_action(
                self, f"Show: {box.itemText(at)}", partial(box.setCurrentIndex, at), keys=keys[at : at + 1]
            )
            for at in range(box.count())
        ]
        exclusive(self, actions)
        actions[0].setChecked(True)
        box.currentIndexChanged.connect(lambda at: actions[at].setChecked(True))
        self.add_actions(actions, in_toolbar=False)
        return box

    def add_worker(self, show: Callable[[Any], None]) -> Latest:
        """For a view that works out what it draws in the background, and hands that to `show`."""
        worker = Latest(self)
        worker.ready.connect(show)
        worker.failed.connect(self.show_note)
        self.show_note("Drawing…")
        return worker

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
            focus = QApplication.focusWidget()
            in_use = self.leads or (focus is not None and self.isAncestorOf(focus))
            self._timer.start(0 if in_use else _FOLLOWER_DELAY_MS)

    def _catch_up(self) -> None:
        if self._covered:
            return
        with self.document.attempt():
            if self._outdated:
                self._outdated = False
                for canvas in self.findChildren(Canvas):
                    canvas.set_labelling(self.document.labelling)
                self.draw()
            self.draw_selection()


def small_toolbar(orientation: Qt.Orientation) -> QToolBar:
    toolbar = QToolBar()
    toolbar.setOrientation(orientation)
    toolbar.setIconSize(_ICON_SIZE)
    if overflow := toolbar.findChild(QToolButton, "qt_toolbar_ext_button"):
        # The style's own arrow is black in any theme.
        set_icon(overflow, "dots-vertical" if orientation == Qt.Orientation.Horizontal else "dots-horizontal")
        overflow.setToolTip("More buttons")
    return toolbar
