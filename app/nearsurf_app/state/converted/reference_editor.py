"""Editing the active set of references. Each call is one step of undo."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, Signal

from nearsurf.core.errors import InputError
from nearsurf.models.layered import LayeredModel
from nearsurf.project.entries import Entry, Kind
from nearsurf.raypath.layers import reference_edits as edits
from nearsurf.raypath.layers.references import reference_stations
from nearsurf.raypath.one_station.uphole import UpholeResult
from nearsurf.steps.converted.inputs import s_wave_models
from nearsurf_app.state.document import Document


class ReferenceEditor(QObject):
    """One reference is the current one: the nearest to where the user last chose."""

    chosen = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._x = 0.0

    @property
    def references(self) -> LayeredModel | None:
        return self._document.active_part(Kind.REFERENCES, LayeredModel)

    @property
    def index(self) -> int:
        references = self.references
        return int(np.abs(references.x - self._x).argmin()) if references else 0

    def choose(self, x: float) -> None:
        self._x = x
        self.chosen.emit()

    def index_at(self, receiver: int) -> int | None:
        receivers, references = self._document.survey.receivers, self.references
        stations = [receivers.nearest(x) for x in references.x] if references else []
        return stations.index(receiver) if receiver in stations else None

    def place(self, receiver: int) -> None:
        """One that is there already becomes the current one."""
        if self.index_at(receiver) is None:
            self._save(self._with_one_at(receiver), "Place reference")
            self._document.status.emit("The new reference's layers are a guess. Enter those that are known.")
        self.choose(float(self._document.survey.receivers.x[receiver]))

    def remove(self, index: int) -> None:
        if references := self.references:
            self._save(edits.without_reference(references, index), "Remove reference")

    def change(self, change: Callable[[LayeredModel], LayeredModel], action: str) -> None:
        if references := self.references:
            self._save(change(references), action)

    def take_from_model(self, entry: Entry) -> None:
        project, references = self._document.project, self.references
        if references is None:
            return
        own = references.at(references.x[[self.index]])
        column = replace(project.load(entry, LayeredModel).at(own.x), surface_z=own.surface_z)
        if not any(entry == each for each in s_wave_models(project)):
            column = edits.from_p_waves(column, own)
            self._document.status.emit("That is a P-wave model: its depths were taken, not its velocities.")
        with self._document.attempt():
            self._save(edits.with_reference(references, column), "Take reference from model")

    def take_from_uphole(
        self, uphole: UpholeResult, receiver: int, half_space_velocity: float | None
    ) -> None:
        """It gives the top layer of the reference at that receiver. Raises InputError where it cannot."""
        if self.references is None and half_space_velocity is None:
            raise InputError(
                "An uphole does not measure the half-space's velocity, and the first reference needs it.",
                "Enter it under Half-space velocity.",
            )
        references, x = self._with_one_at(receiver), float(self._document.survey.receivers.x[receiver])
        index = int(np.abs(references.x - x).argmin())
        velocity = half_space_velocity or references.velocity[-1, 0]
        references = edits.with_top_layer(references, index, uphole.as_reference(x, 0, velocity))
        references = edits.with_value(references, index, "velocity", references.layers, velocity)
        self._write(references, "Take reference from uphole")
        self.choose(x)

    def _save(self, references: LayeredModel | None, action: str) -> None:
        """None removes the set. What cannot be a reference is refused with a message."""
        with self._document.attempt():
            self._write(references, action)

    def _write(self, references: LayeredModel | None, action: str) -> None:
        document, entry = self._document, self._document.active(Kind.REFERENCES)
        if references:
            reference_stations(references, document.survey.receivers)
        with document.project.edit(action) as edit:
            if entry and references:
                edit.revise(entry, [references])
            elif entry:
                edit.remove(entry)
            else:
                edit.add(Kind.REFERENCES, "by hand", [references])

    def _with_one_at(self, receiver: int) -> LayeredModel:
        receivers, references = self._document.survey.receivers, self.references
        if references and self.index_at(receiver) is not None:
            return references
        new = edits.placeholder_reference(
            references, float(receivers.x[receiver]), float(receivers.z[receiver])
        )
        return edits.with_reference(references, new)
