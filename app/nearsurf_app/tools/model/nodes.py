"""The tool that moves, adds, deletes and locks the nodes of a layered model."""

import numpy as np
from PySide6.QtCore import Qt

from nearsurf.models.layered import LayeredModel
from nearsurf.models.nodes import add_node, delete_node, lock_node, move_node, nodes_of
from nearsurf_app.state.model_editor import ModelEditor
from nearsurf_app.views.model.nodes import Node, NodeMarks
from nearsurf_app.widgets.canvas import Pointer, Tool


class NodeTool(Tool):
    """Previews a drag on the trial model, and keeps the edit when the button is released."""

    title, icon = "Edit nodes", "vector-polyline-edit"
    hint = "Drag a node, or press on its line to add one. Shift+click locks or frees it; the right button deletes it."

    def __init__(self, marks: NodeMarks, editor: ModelEditor, key: str = "") -> None:
        self.key = key
        self._marks = marks
        self._editor = editor
        self._before: LayeredModel | None = None
        self._edited: LayeredModel | None = None

    def set_in_use(self, in_use: bool) -> None:
        self._marks.visible = in_use
        self._marks.view.invalidate()

    def press(self, pointer: Pointer) -> bool:
        model = self._marks.model
        if not self._editor.is_ready() or model is None:
            return False
        self._before, self._edited, node = model, None, self._marks.node_at(model, pointer)
        with self._marks.view.document.attempt():
            if node and pointer.button == Qt.MouseButton.RightButton:
                self._edited = delete_node(model, node.row, node.index)
            elif node and Qt.KeyboardModifier.ShiftModifier in pointer.modifiers:
                self._edited = lock_node(
                    model, node.row, node.index, not nodes_of(model, node.row).locked[node.index]
                )
            elif node:
                self._marks.held = node
            elif pointer.button == Qt.MouseButton.LeftButton and (row := self._marks.row_at(model, pointer)):
                self._before = self._edited = add_node(model, row, pointer.x)
                self._marks.held = Node(row, int(np.abs(nodes_of(self._before, row).x - pointer.x).argmin()))
        return bool(self._edited or self._marks.held)

    def drag(self, pointer: Pointer) -> None:
        node, model = self._marks.held, self._before
        if node and model:
            x = min(max(pointer.x, model.x[0]), model.x[-1])
            self._edited = move_node(
                model, node.row, node.index, x, self._marks.value_at(model, x, pointer.y)
            )
            self._editor.try_out(self._edited)

    def release(self, pointer: Pointer) -> None:
        self._marks.held = None
        if self._edited:
            self._editor.keep(self._edited)

    def abandon(self) -> None:
        if self._marks.held:
            self._marks.held = None
            self._editor.give_up()
