"""The line on a 3D survey's map along which sections are cut."""

import numpy as np
from PySide6.QtCore import QObject, Signal

from nearsurf.core.arrays import Floats
from nearsurf.survey.areal import ArealSurvey
from nearsurf_app.state.document import Document


class Cut(QObject):
    """Until one is drawn, it is the receiver line of the selected trace."""

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._drawn: Floats | None = None
        self._told = self.ends
        document.selection.changed.connect(self._tell)

    @property
    def ends(self) -> Floats:
        """Two rows of easting and northing."""
        survey = self._document.survey
        if self._drawn is not None:
            return self._drawn
        if not isinstance(survey, ArealSurvey):
            return survey.receivers.on_map[[0, -1]]
        line = survey.receiver_lines.line
        return survey.receivers.on_map[
            np.flatnonzero(line == line[self._document.selection.receiver])[[0, -1]]
        ]

    def draw_between(self, ends: Floats | None) -> None:
        self._drawn = ends
        self._tell()

    def _tell(self) -> None:
        if not np.array_equal(self.ends, self._told):
            self._told = self.ends
            self.changed.emit()
