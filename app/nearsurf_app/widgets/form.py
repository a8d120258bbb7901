"""A form made from a step's settings."""

from collections.abc import Collection, Mapping
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFormLayout, QToolButton, QWidget

from nearsurf.steps.settings import Place, Settings, describe, validated
from nearsurf_app.widgets.actions import set_icon
from nearsurf_app.widgets.fields import Field, SwitchField, field_for
from nearsurf_app.widgets.text import plain_label


class SettingsForm(QWidget):
    """A field for each setting of a class, with the advanced ones folded away."""

    edited = Signal()

    def __init__(self, kind: type[Settings], without: Collection[str] = ()) -> None:
        super().__init__()
        self._kind = kind
        self._rows = QFormLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        infos = [
            info for info in describe(kind) if info.name not in without and info.place != Place.IN_A_VIEW
        ]
        self.fields = {info.name: field_for(info) for info in infos}
        self._advanced = [field for field in self.fields.values() if field.info.place == Place.ADVANCED]
        self._hidden: set[str] = set()
        self.more = QToolButton()
        for field in self.fields.values():
            if field not in self._advanced:
                self._add_row(field)
        if self._advanced:
            self._add_advanced_rows()

    def values(self) -> dict[str, Any]:
        return {name: field.value() for name, field in self.fields.items() if name not in self._hidden}

    def settings(self, **more: Any) -> Any:
        """The validated settings; raises InputError for a value that cannot be."""
        return validated(self._kind, self.values() | more)

    def set_values(self, values: Mapping[str, Any]) -> None:
        for name in self.fields.keys() & values.keys():
            self.fields[name].set_value(values[name])

    def show_derived(self, summary: Mapping[str, Any]) -> None:
        for name, field in self.fields.items():
            field.show_derived(summary.get(name))

    def hide_settings(self, names: Collection[str]) -> None:
        """Settings that do not apply at present: they are not shown, and keep their defaults."""
        self._hidden = set(names)
        self._show_rows()

    def insert_row(self, field: Field, row: int) -> None:
        """Only lays it out, so it also serves for a field that is none of the form's settings."""
        if isinstance(field, SwitchField):
            self._rows.insertRow(row, field)
        else:
            label = plain_label(field.info.title)
            label.setToolTip(field.toolTip())
            self._rows.insertRow(row, label, field)

    def _add_row(self, field: Field) -> None:
        field.set_value(field.info.default)
        field.edited.connect(self.edited)
        self.insert_row(field, self._rows.rowCount())

    def _add_advanced_rows(self) -> None:
        self.more.setText("More settings")
        self.more.setToolTip("Show or fold the settings that seldom need changing.")
        self.more.setCheckable(True)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more.toggled.connect(self._show_rows)
        self._rows.addRow(self.more)
        for field in self._advanced:
            self._add_row(field)
        self._show_rows()

    def _show_rows(self) -> None:
        set_icon(self.more, "chevron-down" if self.more.isChecked() else "chevron-right")
        for name, field in self.fields.items():
            folded = field in self._advanced and not self.more.isChecked()
            self._rows.setRowVisible(field, not folded and name not in self._hidden)
