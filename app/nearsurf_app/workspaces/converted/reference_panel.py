"""The panel in which references are placed, and given their layers."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QMenu,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from nearsurf.models.layered import LayeredModel
from nearsurf.project import codec
from nearsurf.project.entries import Kind
from nearsurf.raypath.layers import reference_edits as edits
from nearsurf_app.state.converted.reference_editor import ReferenceEditor
from nearsurf_app.state.document import Document
from nearsurf_app.widgets.actions import ActionButton, make_action
from nearsurf_app.widgets.combo import CompactCombo
from nearsurf_app.widgets.text import menu_text, plain_label, show_text
from nearsurf_app.workspaces.converted.reference_table import ReferenceTable

_NO_REFERENCE = (
    "Δτ gives only differences, so the S-wave layers must be known somewhere on the line. Place a reference "
    "there, with + or by a click on the S-wave model (G), or import a table of them."
)


class ReferencePanel(QWidget):
    """Chooses a reference, and holds its table of layers and the commands that add or remove one."""

    def __init__(self, document: Document, editor: ReferenceEditor, open_uphole: Callable[[], None]) -> None:
        super().__init__()
        self._document, self._editor = document, editor
        self.choice = CompactCombo()
        self.choice.setToolTip("The reference whose layers the table shows")
        self.choice.activated.connect(lambda index: editor.choose(self.choice.itemData(index)))
        self.table = ReferenceTable(document, editor)
        self.note = plain_label(role="muted", wrap=True)
        self._add_commands(open_uphole)
        self._lay_out()
        document.changed.connect(self._refresh)
        editor.chosen.connect(self._refresh)
        self._refresh()

    def _add_commands(self, open_uphole: Callable[[], None]) -> None:
        document, editor = self._document, self._editor
        self.place = make_action(
            self,
            "Place a reference at the selected receiver",
            lambda: editor.place(document.selection.receiver),
            icon="plus",
        )
        self.remove = make_action(
            self, "Remove this reference", lambda: editor.remove(editor.index), icon="minus"
        )
        self.add_layer = make_action(
            self,
            "Add a layer",
            partial(editor.change, edits.with_layer_added, "Add a layer"),
            tip="Above the half-space, at every reference.",
        )
        self.remove_layer = make_action(
            self,
            "Remove a layer",
            partial(editor.change, edits.with_layer_removed, "Remove a layer"),
            tip="The deepest, from every reference.",
        )
        self.from_uphole = make_action(
            self,
            "From an uphole…",
            open_uphole,
            tip="Invert uphole times for the top layer at the selected receiver.",
        )
        self.from_table = make_action(
            self,
            "From a table…",
            document.import_wanted.emit,
            tip="Import a table as a new set of references.",
        )
        self.models = QMenu("From a model", self)
        self.menu = QMenu("References", self)
        self.menu.addActions([self.place, self.remove, self.add_layer, self.remove_layer])
        self.menu.addSeparator()
        self.menu.addMenu(self.models)
        self.menu.addActions([self.from_uphole, self.from_table])

    def _lay_out(self) -> None:
        top = QHBoxLayout()
        top.addWidget(self.choice, 1)
        for action in (self.place, self.remove):
            button = QToolButton()
            button.setDefaultAction(action)
            top.addWidget(button)
        pushed = (self.add_layer, self.remove_layer, self.from_table, self.from_uphole)
        self.buttons = {action: ActionButton(action) for action in pushed}
        self.from_model = QPushButton(self.models.title())
        self.from_model.setToolTip(
            "Take this reference's layers from a model. A P-wave model gives its depths only."
        )
        self.from_model.setMenu(self.models)
        grid = QGridLayout()
        for index, push in enumerate((*self.buttons.values(), self.from_model)):
            grid.addWidget(push, *divmod(index, 2))
        column = QVBoxLayout(self)
        column.addLayout(top)
        column.addWidget(self.table)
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
        self.table.refresh()
        show_text(self.note, "" if references else _NO_REFERENCE)
