"""The first rows of a table that is being imported, with a role and a unit to choose above each column."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QTableWidget, QTableWidgetItem, QVBoxLayout, QWidget

from nearsurf.formats.tables.reading import UNUSED, Column
from nearsurf.formats.units import UNITS
from nearsurf.steps.importing.column_roles import units_for
from nearsurf_app.dialogs.importing.trial import TableSample
from nearsurf_app.widgets.actions import make_button
from nearsurf_app.widgets.combo import CompactCombo
from nearsurf_app.widgets.text import plain_label

_TITLES = {
    UNUSED: "Not used",
    "x": "x or easting",
    "y": "y or northing",
    "z": "Elevation",
    "source_z": "Source elevation",
    "receiver_z": "Receiver elevation",
    "has_receiver": "Has a geophone",
    "first_receiver": "First geophone",
    "channels": "Channel count",
    "kind": "Shot or receiver",
}
_CHOICE_ROWS = ("Role", "Unit")
_COLUMN_WIDTH = 118  # pixels
_ROWS_IN_VIEW = 3


class ColumnRoles(QWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.which = CompactCombo()
        self.which.setAccessibleName("Table")
        self.which.setToolTip("The table whose columns are shown.")
        self.reset_button = make_button(
            "Auto", self._reset, "Tell the columns from their headings and values."
        )
        self.grid = QTableWidget()
        self.grid.setAccessibleName("Columns")
        self.grid.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.grid.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.grid.setTabKeyNavigation(False)
        self.grid.horizontalHeader().setDefaultSectionSize(_COLUMN_WIDTH)
        self.roles: list[QComboBox] = []
        self.units: list[QComboBox] = []
        self._samples: Mapping[str, TableSample] = {}
        self._drawn: TableSample | None = None
        self._stated: dict[str, tuple[object, list[Column]]] = {}
        """By setting: the file that the user spoke of, and its columns."""
        row, column = QHBoxLayout(), QVBoxLayout(self)
        row.addWidget(plain_label("Columns of", "heading"))
        row.addWidget(self.which, 1)
        row.addWidget(self.reset_button)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(row)
        column.addWidget(self.grid)
        self.which.currentIndexChanged.connect(self._draw)

    def values(self, files: Mapping[str, Any]) -> list[str]:
        """As the setting `columns` takes them. What was said of one file does not pass to the next in its field."""
        self._stated = {name: said for name, said in self._stated.items() if str(files[name]) == str(said[0])}
        return [f"{name}={','.join(map(str, columns))}" for name, (_, columns) in self._stated.items()]

    def offer(self, samples: Mapping[str, TableSample], in_doubt: str | None) -> None:
        shown, self._samples = in_doubt or self.which.currentData(), samples
        self.which.blockSignals(True)
        self.which.clear()
        for name, sample in samples.items():
            self.which.addItem(f"{name.capitalize()}: {sample.name}", name)
        self.which.setCurrentIndex(max(self.which.findData(shown), 0))
        self.which.blockSignals(False)
        self._draw()

    def _draw(self) -> None:
        if (sample := self._samples.get(name := self.which.currentData())) is None:
            return
        # The lists stay as they are while the user works in them.
        if not self._drawn or (self._drawn.roles, self._drawn.rows) != (sample.roles, sample.rows):
            self._fill(sample)
        self._drawn = sample
        self._show_columns(self._stated[name][1] if name in self._stated else sample.columns)
        self.reset_button.setEnabled(name in self._stated)

    def _fill(self, sample: TableSample) -> None:
        grid, self.roles, self.units = self.grid, [], []
        grid.setRowCount(0)
        grid.setColumnCount(len(sample.headings))
        grid.setRowCount(len(_CHOICE_ROWS) + len(sample.rows))
        grid.setHorizontalHeaderLabels(sample.headings)
        grid.setVerticalHeaderLabels([*_CHOICE_ROWS, *map(str, sample.lines)])
        for at, heading in enumerate(sample.headings):
            for row, choices in enumerate((self.roles, self.units)):
                choices.append(choice := CompactCombo())
                choice.setAccessibleName(f"{_CHOICE_ROWS[row]} of {heading}")
                choice.activated.connect(self._chosen)
                grid.setCellWidget(row, at, choice)
            for role in (UNUSED, *sample.roles):
                self.roles[at].addItem(_TITLES.get(role, role.replace("_", " ").capitalize()), role)
            for row, cells in enumerate(sample.rows, len(_CHOICE_ROWS)):
                grid.setItem(row, at, item := QTableWidgetItem(cells[at]))
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        height = self.roles[0].sizeHint().height()
        grid.verticalHeader().setDefaultSectionSize(height)
        # The headings and the scroll bar take about a row each.
        grid.setFixedHeight((len(_CHOICE_ROWS) + _ROWS_IN_VIEW + 2) * height)

    def _show_columns(self, columns: list[Column]) -> None:
        for role, unit, column in zip(self.roles, self.units, columns, strict=True):
            role.setCurrentIndex(role.findData(column.role))
            symbols = [each.symbol for each in units_for(column.role)]
            listed = ["Auto", *symbols] if symbols else []
            if listed != [unit.itemText(at) for at in range(unit.count())]:
                unit.clear()
                unit.addItems(listed)
            unit.setCurrentText(column.unit.symbol if column.unit else "Auto")
            unit.setEnabled(bool(symbols))

    def _chosen(self) -> None:
        name, roles = self.which.currentData(), [choice.currentData() for choice in self.roles]
        units = [UNITS.get(choice.currentText()) for choice in self.units]
        columns = [
            Column(role, unit if unit in units_for(role) else None)
            for role, unit in zip(roles, units, strict=True)
        ]
        self._stated[name] = self._samples[name].named, columns
        self._draw()
        self.edited.emit()

    def _reset(self) -> None:
        del self._stated[self.which.currentData()]
        self.reset_button.setEnabled(False)
        self.edited.emit()
