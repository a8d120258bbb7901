"""Labels in which users' names and paths stay text, whatever markup they hold."""

from collections.abc import Sequence
from html import escape

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QApplication, QLabel, QSizePolicy, QWidget

SMALL_PRINT = 0.85
_MOST_LINES = 4


def plain_label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """`role` chooses a style of the theme: muted, heading, title, warning or error."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setProperty("role", role)
    if wrap:
        label.setWordWrap(True)
        label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        # A long path must not force the window wider.
        policy = label.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
        label.setSizePolicy(policy)
    return label


def set_role(widget: QWidget, role: str) -> None:
    widget.setProperty("role", role)
    widget.style().unpolish(widget)
    widget.style().polish(widget)
    QApplication.sendEvent(widget, QEvent(QEvent.Type.StyleChange))  # for the role's padding


def show_text(label: QLabel, text: str) -> None:
    """An empty label takes no room."""
    label.setText(text)
    label.setVisible(bool(text))


def first_few(lines: Sequence[str]) -> str:
    more = len(lines) - _MOST_LINES
    return "\n".join([*lines[:_MOST_LINES], f"And {more} more."] if more > 1 else lines)


def small_font(font: QFont) -> QFont:
    small = QFont(font)
    small.setPointSizeF(SMALL_PRINT * font.pointSizeF())
    return small


def plain_tip(text: str) -> str:
    """Tooltips have no plain mode: Qt guesses at markup."""
    return "<qt>" + escape(text).replace("\n", "<br>") + "</qt>"


def menu_text(text: str) -> str:
    """In menus and on buttons a single ampersand marks a shortcut."""
    return text.replace("&", "&&")
