"""The panel in which the layers of a reference are entered."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QHeaderView,
    QMenu,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from nearsurf.core.errors import InputError
from nearsurf.models.layered import LayeredModel
from nearsurf.project import codec
from nearsurf.project.entries import Kind
from nearsurf.raypath import reference_edits as edits
from nearsurf.raypath.references import completed
from nearsurf_app.state.converted.reference_editor import ReferenceEditor
from nearsurf_app.state.document import Document
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.fields import compact_combo
from nearsurf_app.widgets.text import menu_text, plain_label, show_text

# The least and the greatest value of each quantity.
_BOUNDS = {"depth": (0.001, 10_000), "velocity": (20, 10_000), "dip": (-80, 80)}
_NO_REFERENCE = (
    "Δτ gives only differences, so the S-wave layers must be known somewhere on the line. Place a reference "
    "there, with + or by a click on the S-wave model (G), or import a table of them."
)


class _NumberTable(QTableWidget):
    """A digit or a sign starts an entry here; elsewhere it is the key of a display command."""

    def event(self, event: QEvent) -> bool:
        typed = event.text() if isinstance(event, QKeyEvent) else ""
        if event.type() == QEvent.Type.ShortcutOverride and typed in set("0123456789+-.,"):
            event.accept()
            return True
        return super().event(event)


class ReferencePanel(QWidget):
    def __init__(self, document: Document, editor: ReferenceEditor, open_uphole: Callable[[], None]) -> None:
        super().__init__()
        self._document, self._editor = document, editor
        self._rows: list[tuple[edits.Quantity, int]] = []
        self.choice = compact_combo()
        self.choice.activated.connect(lambda index: editor.choose(self.choice.itemData(index)))
        self.table = _NumberTable(0, 2)
        self.table.setHorizontalHeaderLabels(["Value", "± 1 sd"])
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.table.itemChanged.connect(self._edit)
        self.note = plain_label(role="muted", wrap=True)
        self._add_commands()
        self.from_uphole = QPushButton("From an uphole…")
        self.from_uphole.clicked.connect(open_uphole)
        self._lay_out()
        document.changed.connect(self._refresh)
        editor.chosen.connect(self._refresh)
        self._refresh()

    def _add_commands(self) -> None:
        editor = self._editor
        self.place = make_action(
            self,
            "Place a reference at the selected receiver",
            lambda: editor.place(self._document.selection.receiver),
            icon="plus",
        )
        self.remove = make_action(
            self, "Remove this reference", lambda: editor.remove(editor.index), icon="minus"
        )
        self.add_layer = make_action(
            self, "Add a layer", partial(self._change, edits.with_layer_added, "Add a layer")
        )
        self.remove_layer = make_action(
            self, "Remove a layer", partial(self._change, edits.with_layer_removed, "Remove a layer")
        )
        self.models = QMenu("From a model", self)
        self.menu = QMenu("References", self)
        self.menu.addActions([self.place, self.remove, self.add_layer, self.remove_layer])
        self.menu.addMenu(self.models)

    def _lay_out(self) -> None:
        top = QHBoxLayout()
        top.addWidget(self.choice, 1)
        for action in (self.place, self.remove):
            button = QToolButton()
            button.setDefaultAction(action)
            top.addWidget(button)
        self.buttons = {action: QPushButton(action.text()) for action in (self.add_layer, self.remove_layer)}
        for action, push in self.buttons.items():
            push.clicked.connect(action.trigger)
            action.enabledChanged.connect(push.setEnabled)
        self.from_model = QPushButton(self.models.title())
        self.from_model.setMenu(self.models)
        grid = QGridLayout()
        for at, push in enumerate((*self.buttons.values(), self.from_model, self.from_uphole)):
            grid.addWidget(push, at // 2, at % 2)
        column = QVBoxLayout(self)
        column.addLayout(top)
        column.addWidget(self.table, 1)
        column.addWidget(self.note)
        column.addLayout(grid)
        column.addStretch()

    def _refresh(self) -> None:
        references, project = self._editor.references, self._document.project
        self.choice.clear()
        for x in references.x.tolist() if references else ():
            self.choice.addItem(f"Reference at {x:g} m", x)
        self.choice.setCurrentIndex(self._editor.index)
        self.models.clear()
        for entry in project.entries(Kind.MODEL):
            if codec.holds(entry.layout, LayeredModel):
                self.models.addAction(menu_text(entry.name), partial(self._editor.take_from_model, entry))
        for control in (self.choice, self.remove, self.add_layer):
            control.setEnabled(references is not None)
        self.remove_layer.setEnabled(references is not None and references.layers > 1)
        for taking in (self.models, self.from_model):
            taking.setEnabled(references is not None and not self.models.isEmpty())
        self.table.setVisible(references is not None)
        show_text(self.note, "" if references else _NO_REFERENCE)
        if references:
            self._fill(completed(references))

    def _fill(self, references: LayeredModel) -> None:
        quantities: tuple[edits.Quantity, ...] = ("velocity", "depth", "dip")
        self._rows = [(quantity, layer) for layer in range(references.layers) for quantity in quantities]
        self._rows.append(("velocity", references.layers))
        titles = {"velocity": "Layer {} (m/s)", "depth": "Base {} depth (m)", "dip": "Base {} dip (°)"}
        self.table.blockSignals(True)
        self.table.setRowCount(len(self._rows))
        labels = [titles[quantity].format(layer + 1) for quantity, layer in self._rows[:-1]]
        self.table.setVerticalHeaderLabels([*labels, "Half-space (m/s)"])
        for row, (quantity, layer) in enumerate(self._rows):
            for column, name in enumerate((quantity, f"{quantity}_sd")):
                # The inversion holds the half-space's velocity fixed.
                fixed = column == 1 and layer == references.layers
                value = getattr(references, name)[layer, self._editor.index]
                self._set_cell(row, column, "fixed" if fixed else f"{round(value, 2):zg}", editable=not fixed)
        self.table.blockSignals(False)

    def _set_cell(self, row: int, column: int, text: str, editable: bool) -> None:
        item = self.table.item(row, column)
        if item is None:
            self.table.setItem(row, column, item := QTableWidgetItem())
        item.setText(text)
        item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        item.setFlags(QTableWidgetItem().flags() if editable else Qt.ItemFlag.NoItemFlags)

    def _edit(self, item: QTableWidgetItem) -> None:
        quantity, layer = self._rows[item.row()]
        change = edits.with_deviation if item.column() else edits.with_value
        with self._document.attempt():
            value = _number(item.text(), (0, 10_000) if item.column() else _BOUNDS[quantity])
            self._change(
                lambda held: change(held, self._editor.index, quantity, layer, value), "Edit reference"
            )
        self._refresh()

    def _change(self, change: Callable[[LayeredModel], LayeredModel], action: str) -> None:
        if references := self._editor.references:
            self._editor.save(change(references), action)


def _number(text: str, bounds: tuple[float, float]) -> float:
    try:
        value = float(text)
    except ValueError:
        value = np.nan
    if not bounds[0] <= value <= bounds[1]:
        raise InputError(f'"{text}" cannot stand there.', "Enter a number from {:g} to {:g}.".format(*bounds))
    return value
