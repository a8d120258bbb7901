"""The View menu's choice of what the axes count in."""

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from nearsurf.steps.labelling import KEPT_AS, Along
from nearsurf_app.state.document import Document
from nearsurf_app.state.kept import keep
from nearsurf_app.widgets.actions import exclusive, make_action

_CHOICES = {
    Along.DISTANCE: ("Label by distance", "Distance along the line."),
    Along.STATION: (
        "Label by station",
        "The receivers' station numbers, or else their count along the line.",
    ),
    Along.RECORD: ("Label by record", "The field record number of the shot at each place."),
    Along.CMP: ("Label by CMP", "CMP numbers, as an exported P-wave stack has them."),
}


class AxisCommands(QObject):
    """They act on all views of a project."""

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._along = {
            along: make_action(self, text, self._apply, tip=tip) for along, (text, tip) in _CHOICES.items()
        }
        exclusive(self, list(self._along.values()))
        self._along[document.labelling.along].setChecked(True)
        tip = "On axes, in readouts and in the tables of geometry. Settings and files stay in metres."
        self._feet = make_action(self, "Show feet", self._apply, tip=tip, checked=document.labelling.feet)

    @property
    def actions(self) -> list[QAction]:
        """A 3D survey has no line to label."""
        return [self._feet] if self._document.survey.is_areal else [*self._along.values(), self._feet]

    def _apply(self) -> None:
        along = next(along for along, action in self._along.items() if action.isChecked())
        keep(self._document, KEPT_AS, {"along": along.value, "feet": self._feet.isChecked()})
        self._document.relabel()
