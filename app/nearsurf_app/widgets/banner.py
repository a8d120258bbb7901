"""A card that shows an error or warnings without stopping the user, or moving the plots."""

from dataclasses import dataclass

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtWidgets import QApplication, QFrame, QHBoxLayout, QToolButton, QWidget

from nearsurf_app.state.failures import split_details
from nearsurf_app.widgets.actions import make_action, make_button
from nearsurf_app.widgets.text import first_few, plain_label, set_role

_WIDEST, _MARGIN, _ABOVE_TABS = 640, 10, 32  # pixels


@dataclass(frozen=True)
class _Message:
    text: str
    role: str
    job: str = ""


class Banner(QFrame):
    """One error or one job's warnings, with a button to copy the traceback if there is one.

    It floats over the lower right corner of the page on show. A message stays with the page on which it appeared.
    """

    def __init__(self, page: QWidget) -> None:
        super().__init__(page)
        self.setObjectName("banner")
        self.label = plain_label(wrap=True)
        self.dismiss_button = QToolButton()
        self.dismiss_button.setDefaultAction(make_action(self, "Dismiss", self._dismiss, icon="close"))
        self._details = ""
        self._home = self._page = page
        self._messages: dict[QWidget, _Message] = {}
        self.copy_button = make_button(
            "Copy details",
            lambda: QApplication.clipboard().setText(self._details),
            "Put the traceback on the clipboard, for a report of the fault.",
        )
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(10, 6, 4, 6)
        self._row.addWidget(self.label, 1)
        self._row.addWidget(self.copy_button)
        self._row.addWidget(self.dismiss_button, alignment=Qt.AlignmentFlag.AlignTop)
        page.installEventFilter(self)
        self.hide()

    def show_error(self, message: str) -> None:
        self._messages[self._page] = _Message(message, "error")
        self._refresh()

    def show_warnings(self, messages: list[str], job: str = "") -> None:
        self._messages[self._page] = _Message(first_few(messages), "warning", job)
        self._refresh()

    def hide_outdated(self, job: str) -> None:
        """An error is about the last attempt; warnings stay until they are dismissed, or their job runs again."""
        self._messages = {
            page: said for page, said in self._messages.items() if said.role != "error" and said.job != job
        }
        self._refresh()

    def turn_to(self, page: QWidget) -> None:
        """One inside the first page. It takes over what was said there, such as the warnings of an import."""
        if said := self._messages.pop(self._home, None):
            self._messages[page] = said
        self._page = page
        page.installEventFilter(self)
        self._refresh()

    def forget_pages(self, keeping: str) -> None:
        """Before they are deleted. The warnings of the job named `keeping` are about what comes next."""
        kept = [said for said in self._messages.values() if said.job == keeping]
        self._messages = {self._home: kept[-1]} if kept else {}
        self._page = self._home
        self._refresh()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Move) and not self.isHidden():
            self._place()
        return False

    def _dismiss(self) -> None:
        self._messages.pop(self._page, None)
        self._refresh()

    def _refresh(self) -> None:
        said = self._messages.get(self._page)
        self.setVisible(said is not None)
        if said:
            words, self._details = split_details(said.text)
            self.label.setText(words)
            self.copy_button.setVisible(bool(self._details))
            set_role(self, said.role)
            self._place()
            self.raise_()

    def _place(self) -> None:
        page = self._page
        corner = page.mapTo(self._home, QPoint(page.width() - _MARGIN, page.height() - _ABOVE_TABS))
        width = min(_WIDEST, page.width() - 2 * _MARGIN)
        height = min(self._row.totalHeightForWidth(width), corner.y())
        self.setGeometry(corner.x() - width, corner.y() - height, width, height)
