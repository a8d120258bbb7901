"""Controls whose state is kept with the project, so that it is the same when that is opened again."""

from contextlib import suppress
from typing import Any

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QLineEdit

from nearsurf_app.state.document import Document
from nearsurf_app.state.kept import keep

Control = QAction | QCheckBox | QComboBox | QDoubleSpinBox | QLineEdit


class KeptControls:
    """They are put back in the order in which they were added. A project is written to only once one changes."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._controls: dict[str, Control] = {}
        self._group = self._stamp = ""
        self._is_in_use = False

    def add(self, name: str, control: Control) -> None:
        self._controls[name] = control
        if isinstance(control, QComboBox):
            control.currentIndexChanged.connect(self.save)
        elif isinstance(control, QDoubleSpinBox):
            control.valueChanged.connect(self.save)
        elif isinstance(control, QLineEdit):
            control.textChanged.connect(self.save)
        else:
            control.toggled.connect(self.save)

    def recall(self, group: str, stamp: str = "") -> None:
        """What was kept under another `stamp` is out of date, and is passed over."""
        kept = self._document.project.kept.get(group)
        self._is_in_use = bool(kept) and kept.get("stamp") == stamp
        for name, control in self._controls.items():
            if self._is_in_use and name in kept:
                with suppress(TypeError, ValueError):  # of a release in which the control was another
                    _restore(control, kept[name])
        self._group, self._stamp = group, stamp

    def restamp(self, stamp: str) -> None:
        is_new, self._stamp = stamp != self._stamp, stamp
        if is_new and self._is_in_use:
            self.save()

    def save(self, *_: object) -> None:
        if self._group:
            self._is_in_use = True
            states = {name: _state(control) for name, control in self._controls.items()}
            keep(self._document, self._group, states | {"stamp": self._stamp})


def _state(control: Control) -> Any:
    if isinstance(control, QComboBox):
        return _choice(control, control.currentIndex())
    if isinstance(control, QDoubleSpinBox):
        return control.value()
    return control.text() if isinstance(control, QLineEdit) else control.isChecked()


def _choice(box: QComboBox, index: int) -> str:
    """By its data where it has any, since a form's labels change: "Auto" becomes "Auto (2)"."""
    has_data = any(box.itemData(at) is not None for at in range(box.count()))
    return str(box.itemData(index)) if has_data else box.itemText(index)


def _restore(control: Control, state: Any) -> None:
    if state == _state(control):
        return
    if isinstance(control, QComboBox):
        control.setCurrentIndex([_choice(control, at) for at in range(control.count())].index(state))
    elif isinstance(control, QDoubleSpinBox):
        control.setValue(state)
    elif isinstance(control, QLineEdit):
        control.setText(state)
    elif isinstance(control, QCheckBox):
        control.setChecked(state)
    elif state is True or (state is False and control.actionGroup() is None):
        control.trigger()
