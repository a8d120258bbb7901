"""An input widget for each type of setting."""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from pydantic import Field as Setting
from pydantic import create_model
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFileDialog, QHBoxLayout, QLineEdit, QToolButton, QWidget

from nearsurf.steps.settings import SettingInfo, Settings, describe
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.combo import CompactCombo
from nearsurf_app.widgets.text import plain_label, plain_tip

_FEW_CHOICES = 6
_DERIVED_DIGITS = 5
_THOUSANDTHS = {"s": "ms", "s/m": "s/km"}
"""The units that processors think in, and that the plots show."""


class Field(QWidget):
    """`value` is raw: the settings validate it, as they do a command's flag."""

    edited = Signal()
    editor: QLineEdit | CompactCombo | QCheckBox

    def __init__(self, info: SettingInfo, editor: QWidget) -> None:
        super().__init__()
        self.info = info
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(0, 0, 0, 0)
        self.row.addWidget(editor, 1)
        self.setFocusProxy(editor)
        editor.setAccessibleName(info.title)
        for widget in (self, editor):
            widget.setToolTip(plain_tip(info.help))

    def value(self) -> Any:
        raise NotImplementedError

    def set_value(self, value: Any) -> None:
        raise NotImplementedError

    def show_derived(self, value: Any) -> None:
        """Show what was derived from the data when this setting was left to itself."""


class TextField(Field):
    """Text or a number; for a setting that takes many, several with spaces between."""

    editor: QLineEdit

    def __init__(self, info: SettingInfo) -> None:
        self.editor = QLineEdit()
        super().__init__(info, self.editor)
        self.editor.textChanged.connect(self.edited)
        self._exponent = 3 if info.unit in _THOUSANDTHS else 0
        if info.unit:
            unit = plain_label(_THOUSANDTHS.get(info.unit, info.unit), "muted")
            unit.setMinimumWidth(
                unit.fontMetrics().horizontalAdvance("m/s")
            )  # so that most fields end in line
            self.row.addWidget(unit)
        self.show_derived(None)

    def value(self) -> Any:
        text = self.editor.text().strip()
        if self.info.many:
            return [self._parse(word) for word in text.split()]
        return self._parse(text) if text else self.info.default

    def set_value(self, value: Any) -> None:
        self.editor.setText(" ".join(map(self._format, value)) if self.info.many else self._format(value))

    def show_derived(self, value: Any) -> None:
        if is_dataclass(self.info.type):
            hint = ":".join(field.name for field in fields(self.info.type))
        elif isinstance(value, int | float):
            hint = f"Auto ({self._format(value, _DERIVED_DIGITS)})"
        else:
            hint = "Auto"
        self.editor.setPlaceholderText(hint)

    def _parse(self, text: str) -> str:
        if self.info.type is not float:
            return text
        try:
            return str(Decimal(text).scaleb(-self._exponent))
        except InvalidOperation:
            return text

    def _format(self, value: Any, digits: int = 8) -> str:
        if isinstance(value, dict):
            return ":".join(map(self._format, value.values()))
        if isinstance(value, int | float):
            return f"{value * 10**self._exponent:.{digits}g}"
        return "" if value is None else str(value)


class PathField(TextField):
    """Text with a browse button, which asks for a file to write if `saves` is set."""

    def __init__(self, info: SettingInfo) -> None:
        super().__init__(info)
        self.saves = False
        browse = QToolButton()
        browse.setDefaultAction(make_action(self, "Choose a file…", self._browse, icon="folder-open-outline"))
        self.row.addWidget(browse)

    def show_derived(self, value: Any) -> None:
        self.editor.setPlaceholderText("None" if self.info.optional else "")

    def _parse(self, text: str) -> str:
        return str(Path.home() / text[2:]) if text.startswith("~/") else text

    def _browse(self) -> None:
        ask = QFileDialog.getSaveFileName if self.saves else QFileDialog.getOpenFileName
        if path := ask(self, self.info.title, self.editor.text())[0]:
            self.editor.setText(path)
            self.editor.setModified(True)


class ChoiceField(Field):
    """A drop-down, with "Auto" first if the setting may be left open."""

    editor: CompactCombo

    def __init__(self, info: SettingInfo, choices: Sequence[Any] = ()) -> None:
        self.editor = CompactCombo()
        super().__init__(info, self.editor)
        self.editor.currentIndexChanged.connect(self.edited)
        labelled = [(str(choice).replace("-", " ").capitalize(), choice) for choice in choices]
        self.set_choices([("Auto", None)] * info.optional + labelled)

    def set_choices(self, choices: Sequence[tuple[str, Any]]) -> None:
        if choices != [
            (self.editor.itemText(i), self.editor.itemData(i)) for i in range(self.editor.count())
        ]:
            chosen = self.value()
            self.editor.clear()
            for label, value in choices:
                self.editor.addItem(label, value)
            self.set_value(chosen)

    def value(self) -> Any:
        return self.editor.currentData()

    def set_value(self, value: Any) -> None:
        values = [self.editor.itemData(index) for index in range(self.editor.count())]
        self.editor.setCurrentIndex(values.index(value) if value in values else 0)

    def show_derived(self, value: Any) -> None:
        if self.info.optional and not self.info.result:
            self.editor.setItemText(0, "Auto" if value is None else f"Auto ({value})")


class SwitchField(Field):
    """A check box, which carries the setting's title itself."""

    editor: QCheckBox

    def __init__(self, info: SettingInfo) -> None:
        self.editor = QCheckBox(info.title)
        super().__init__(info, self.editor)
        self.editor.toggled.connect(self.edited)

    def value(self) -> bool:
        return self.editor.isChecked()

    def set_value(self, value: Any) -> None:
        self.editor.setChecked(bool(value))


def field_for(info: SettingInfo) -> Field:
    lowest, highest = info.bounds
    if info.type is bool:
        return SwitchField(info)
    if info.type is Path:
        return PathField(info)
    if info.choices or info.result:
        return ChoiceField(info, info.choices)
    if info.type is int and lowest is not None and highest is not None and highest - lowest < _FEW_CHOICES:
        return ChoiceField(info, range(int(lowest), int(highest) + 1))
    return TextField(info)


def path_field(title: str, tip: str, saves: bool) -> PathField:
    """For a path that is no setting of a step."""
    (info,) = describe(
        create_model("File", __base__=Settings, path=(Path, Setting(title=title, description=tip)))
    )
    field = PathField(info)
    field.saves = saves
    return field
