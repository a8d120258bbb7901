"""The tools of the S-wave section."""

import numpy as np
from PySide6.QtCore import Qt

from nearsurf_app.views.converted.section import SWaveSectionView
from nearsurf_app.views.plot import Navigate
from nearsurf_app.widgets.canvas import REACH, Pointer, Tool


class SelectReceiver(Navigate):
    """Plain navigation under a title and key of its own, for the S-wave section."""

    title, key = "Select a receiver", "Shift+V"


class ReferenceTool(Tool):
    """A click chooses the reference under it, or places one at the nearest receiver."""

    title, icon, key = "Place references", "map-marker-plus-outline", "G"
    hint = (
        "Click where the S-wave layers are known, or on a reference to edit it. The right button removes one."
    )

    def __init__(self, view: SWaveSectionView) -> None:
        self._view = view

    def press(self, pointer: Pointer) -> bool:
        return True

    def release(self, pointer: Pointer) -> None:
        editor, references = self._view.editor, self._view.editor.references
        x = references.x if references else np.zeros(0)
        index = pointer.nearest(x, np.full(len(x), pointer.y), REACH / 2)
        if pointer.button == Qt.MouseButton.RightButton:
            if index is not None:
                editor.remove(index)
        elif index is not None:
            editor.choose(float(x[index]))
        else:
            editor.place(self._view.document.survey.receivers.nearest(pointer.x))
