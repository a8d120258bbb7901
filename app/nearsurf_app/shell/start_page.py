"""What the window shows while no project is open."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QHBoxLayout, QLabel, QListWidget, QPushButton, QVBoxLayout, QWidget

import nearsurf_resources
from nearsurf.steps.catalog import DEMONSTRATIONS
from nearsurf_app.widgets.actions import set_icon
from nearsurf_app.widgets.text import plain_label, plain_tip


class StartPage(QWidget):
    """Offers import, the demonstrations and recent projects; it only signals the choice."""

    import_wanted = Signal()
    open_wanted = Signal()
    demo_wanted = Signal(str)
    project_chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._recent: Sequence[Path] = ()
        self._cards = QVBoxLayout()
        self._cards.addWidget(plain_label("Start", "heading"))
        self.import_button = self._card(
            "import", "Import records…", "SEG-Y, SU or SEG-2, or a table of picks", self.import_wanted.emit
        )
        self.open_button = self._card(
            "folder-open-outline", "Open a project…", "A .nearsurf file", self.open_wanted.emit
        )
        self._cards.addSpacing(10)
        self._cards.addWidget(plain_label("Demonstration", "heading"))
        self.demo_buttons = {
            case: self._card("play-circle-outline", title, about, partial(self.demo_wanted.emit, case))
            for case, (title, about) in DEMONSTRATIONS.items()
        }
        self._cards.addStretch()
        self.recent_list = QListWidget()
        self.recent_list.setSpacing(3)
        self.recent_list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent_list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent_list.itemClicked.connect(self._choose)
        self.recent_list.itemActivated.connect(self._choose)
        self._no_recent = plain_label("Projects that you open will be listed here.", "muted")
        self._lay_out()

    def show_recent(self, paths: Sequence[Path]) -> None:
        self._recent = paths
        self.recent_list.clear()
        for row, path in enumerate(paths):
            self.recent_list.addItem(f"{path.stem}\n{path.parent}")
            self.recent_list.item(row).setToolTip(plain_tip(str(path)))
        self.recent_list.setVisible(bool(paths))
        self._no_recent.setVisible(not paths)

    def _choose(self) -> None:
        self.project_chosen.emit(self._recent[self.recent_list.currentRow()])

    def _card(self, icon: str, title: str, about: str, run: Callable[[], None]) -> QPushButton:
        button = QPushButton(f"  {title}\n  {about}")
        button.setIconSize(QSize(28, 28))
        button.setProperty("card", True)
        set_icon(button, icon)
        button.clicked.connect(lambda: run())
        self._cards.addWidget(button)
        return button

    def _lay_out(self) -> None:
        logo, names, heading = QLabel(), QVBoxLayout(), QHBoxLayout()
        logo.setPixmap(QIcon(str(nearsurf_resources.icon_path("nearsurf"))).pixmap(72))
        names.addWidget(plain_label("NearSurf", "title"))
        names.addWidget(plain_label("From field records to statics that you can trust", "muted"))
        heading.addWidget(logo)
        heading.addSpacing(10)
        heading.addLayout(names, 1)
        recent, columns = QVBoxLayout(), QHBoxLayout()
        recent.addWidget(plain_label("Recent projects", "heading"))
        recent.addWidget(self.recent_list, 1)
        recent.addWidget(self._no_recent, 1, Qt.AlignmentFlag.AlignTop)
        columns.addLayout(self._cards, 1)
        columns.addSpacing(28)
        columns.addLayout(recent, 1)
        sheet = QWidget()
        sheet.setFixedWidth(840)
        column = QVBoxLayout(sheet)
        column.addLayout(heading)
        column.addSpacing(22)
        column.addLayout(columns)
        column.addSpacing(12)
        hint = "You can also drop files anywhere on this window. F1 opens the manual, with its tutorials."
        column.addWidget(plain_label(hint, "muted"))
        QVBoxLayout(self).addWidget(sheet, 0, Qt.AlignmentFlag.AlignCenter)
