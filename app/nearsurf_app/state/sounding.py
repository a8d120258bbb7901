"""The place along the line whose dispersion is on show, with its curve and its layers."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, Signal

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.models.layered import LayeredModel
from nearsurf.project.entries import Entry, Kind, Provenance
from nearsurf.steps.surface_waves.dispersion import DispersionSettings, is_love_wave, windows_of
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.surface_waves.fit import DispersionFit
from nearsurf.surface_waves.windows import Window
from nearsurf_app.state.document import Document

_NONE = np.zeros(0)


class Sounding(QObject):
    """It is the window whose middle is nearest to the selected receiver, laid as for the active curves."""

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._laid: tuple[object, list[Window] | InputError] | None = None
        self._trial: LayeredModel | None = None

    @property
    def settings(self) -> DispersionSettings:
        entry = self._document.active(Kind.DISPERSION)
        return DispersionSettings.model_validate(entry.provenance.settings if entry else {})

    @property
    def windows(self) -> list[Window]:
        """Raises InputError where the line has none."""
        project = self._document.project
        key = self.settings, self._document.survey.whole, project.newest(Kind.TRACE_EDITS)
        if self._laid is None or self._laid[0] != key:
            try:
                self._laid = key, windows_of(project, self.settings)
            except InputError as error:
                self._laid = key, error
        if isinstance(self._laid[1], InputError):
            raise self._laid[1]
        return self._laid[1]

    @property
    def x(self) -> float:
        return float(self._document.survey.receiver_chainage[self._document.selection.trace])

    @property
    def window(self) -> Window:
        return min(self.windows, key=lambda each: abs(each.x - self.x))

    def step(self, by: int) -> None:
        with self._document.attempt():
            windows = self.windows
            self._document.selection.select_receiver(
                self._document.survey.receivers.nearest(
                    windows[int(np.clip(windows.index(self.window) + by, 0, len(windows) - 1))].x
                )
            )

    @property
    def curves(self) -> DispersionCurves:
        stored = self._document.active_part(Kind.DISPERSION, DispersionCurves)
        if stored is not None:
            return stored
        is_love = is_love_wave(self._document.survey, self.settings)
        return DispersionCurves(_NONE, np.zeros(0, int), _NONE, _NONE, _NONE, is_love)

    def save_picks(self, mode: int, frequency: Floats, velocity: Floats, error: Floats, action: str) -> None:
        document, entry = self._document, self._document.active(Kind.DISPERSION)
        curves = self.curves.repicked(self.window.x, mode, frequency, velocity, error)
        with document.attempt(), document.project.edit(action) as edit:
            if entry:
                edit.revise(entry, [curves])
            else:
                edit.add(Kind.DISPERSION, "by hand", [curves], wave=Wave.S)

    @property
    def model_entry(self) -> Entry | None:
        return self._document.active(Kind.MODEL, Wave.S)

    @property
    def model(self) -> LayeredModel | None:
        """The active S model, as it is being dragged."""
        return self._trial or self._document.project.part(self.model_entry, LayeredModel)

    @property
    def fit(self) -> DispersionFit | None:
        return self._document.project.part(self.model_entry, DispersionFit)

    @property
    def column(self) -> int:
        """The model's position that is on show."""
        assert self.model
        return int(np.abs(self.model.x - self.x).argmin())

    def try_layers(self, depth: Floats | None, velocity: Floats = _NONE) -> None:
        """With None the stored ones return."""
        self._trial = None
        if depth is not None and (model := self.model):
            depths, velocities = model.depth.copy(), model.velocity.copy()
            depths[:, self.column], velocities[:, self.column] = depth, velocity
            self._trial = replace(model, depth=depths, velocity=velocities)
        self.changed.emit()

    def keep_layers(self) -> None:
        """What a step computed stays as it was: the first edit makes a copy, and later ones revise that."""
        entry, model, fit, self._trial = self.model_entry, self._trial, self.fit, None
        if entry and model:
            parts = [model, *([fit] if fit else [])]
            with self._document.attempt(), self._document.project.edit("Edit layers") as edit:
                if entry.provenance.step:
                    edit.add(Kind.MODEL, f"{entry.name} edited", parts, Provenance(), Wave.S)
                else:
                    edit.revise(entry, parts)
