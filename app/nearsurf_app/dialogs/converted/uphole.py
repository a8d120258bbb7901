"""The dialog that inverts an uphole, and makes a reference of it."""

from PySide6.QtWidgets import QWidget

from nearsurf.core.errors import InputError
from nearsurf.project.entries import Summary
from nearsurf.steps.converted.uphole import UpholeFit, UpholeSettings, fit_uphole, uphole_summary
from nearsurf_app.dialogs.converted.one_station import OneStationDialog
from nearsurf_app.state.converted.reference_editor import ReferenceEditor
from nearsurf_app.state.document import Document
from nearsurf_app.widgets.actions import make_button
from nearsurf_app.widgets.fields import TextField


class UpholeDialog(OneStationDialog[UpholeFit]):
    """Fits depth, velocity and dip to an uphole, and offers them as a reference's top layer."""

    parameters = ("depth", "velocity", "dip")

    def __init__(self, parent: QWidget, document: Document, editor: ReferenceEditor) -> None:
        super().__init__(parent, document, UpholeSettings, fit_uphole)
        self.setWindowTitle("Multi-offset uphole")
        self._editor = editor
        self._fit: UpholeFit | None = None
        tip = "It becomes the top layer of the reference at the selected receiver."
        self.use_button = make_button("", self._use, tip)
        self.column.insertWidget(self.column.indexOf(self.notice), self.use_button)
        document.selection.changed.connect(self._offer)
        document.changed.connect(self._offer)
        self._offer()

    def show_result(self, result: UpholeFit) -> Summary:
        self._fit = result
        self.fit.show_fit(result.times, result.found.modelled)
        self.show_search(result.found)
        self._offer()
        return uphole_summary(result.found)

    def _offer(self) -> None:
        x = self.document.survey.receivers.x[self.document.selection.receiver]
        self.use_button.setText(f"Use as the reference at {x:g} m")
        self.use_button.setEnabled(self._fit is not None)
        half_space, references = self.form.fields["half_space_velocity"], self._editor.references
        assert isinstance(half_space, TextField)
        if references:
            half_space.show_derived(float(references.velocity[-1, 0]))
        else:
            half_space.editor.setPlaceholderText("For a reference")

    def _use(self) -> None:
        assert self._fit
        try:
            velocity = self.form.settings().half_space_velocity
            self._editor.take_from_uphole(self._fit.found, self.document.selection.receiver, velocity)
        except InputError as error:
            self.tell(str(error), "error")
        else:
            self.tell("The reference is set.")
