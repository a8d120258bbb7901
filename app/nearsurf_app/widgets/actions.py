"""User commands: one action that menu, toolbar and shortcut share."""

from collections.abc import Callable, Sequence
from html import escape

import qtawesome
from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QAbstractButton, QPushButton, QWidget

from nearsurf_app.widgets.text import plain_tip
from nearsurf_app.widgets.theme import plot_colours

_ICON_PROPERTY = "iconName"


def make_action(
    parent: QObject,
    text: str,
    run: Callable[[], object] | None = None,
    *,
    icon: str = "",
    keys: Sequence[str] = (),
    tip: str = "",
    checked: bool | None = None,
) -> QAction:
    """`icon` is a Material Design name. With `checked` the action is a toggle."""
    action = QAction(text, parent)
    action.setShortcuts([QKeySequence(key) for key in keys])
    key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    heading = escape(action.iconText() + (f" ({key})" if key else ""))
    action.setToolTip(f"<b>{heading}</b><br>{escape(tip)}" if tip else f"<nobr>{heading}</nobr>")
    action.setStatusTip(tip)
    if checked is not None:
        action.setCheckable(True)
        action.setChecked(checked)
    if icon:
        set_icon(action, icon)
    if run:
        action.triggered.connect(lambda: run())
    return action


def make_button(text: str, run: Callable[[], object], tip: str, primary: bool = False) -> QPushButton:
    """In a dialog it leaves the Enter key to the button that accepts."""
    button = QPushButton(text)
    button.setToolTip(plain_tip(tip))
    button.setAutoDefault(False)
    button.setProperty("primary", primary)
    button.clicked.connect(lambda: run())
    return button


class ActionButton(QPushButton):
    """A panel's button for a command that also stands in a menu."""

    def __init__(self, action: QAction) -> None:
        super().__init__()
        self.action = action
        self.clicked.connect(action.trigger)
        action.changed.connect(self.follow)
        self.follow()

    def follow(self) -> None:
        self.setText(self.action.text())
        self.setToolTip(self.action.toolTip())
        self.setEnabled(self.action.isEnabled())


class OccasionalButton(ActionButton):
    """Shown only while its command is enabled, which at first it is not."""

    def __init__(self, action: QAction) -> None:
        action.setEnabled(False)
        super().__init__(action)

    def follow(self) -> None:
        super().follow()
        self.setVisible(self.action.isEnabled())


def exclusive(parent: QObject, actions: Sequence[QAction]) -> QActionGroup:
    group = QActionGroup(parent)
    for action in actions:
        action.setCheckable(True)
        group.addAction(action)
    return group


def set_icon(target: QAction | QAbstractButton, name: str) -> None:
    target.setProperty(_ICON_PROPERTY, name)
    colours = plot_colours()
    target.setIcon(qtawesome.icon(f"mdi6.{name}", color=colours.ink, color_disabled=colours.faint))


def recolour_icons(window: QWidget) -> None:
    """After a change of theme."""
    targets: list[QAction | QAbstractButton] = [
        *window.findChildren(QAction),
        *window.findChildren(QAbstractButton),
    ]
    for target in targets:
        if name := target.property(_ICON_PROPERTY):
            set_icon(target, name)
