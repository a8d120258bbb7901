"""Editing the Δτ picks of the receiver on show. Each call is one step of undo."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.project.entries import Entry, Kind
from nearsurf.raypath.measurement.ridges import track_ridge
from nearsurf.raypath.picks import DelayPicks
from nearsurf_app.state.converted.raypath_state import ShownReceiver
from nearsurf_app.state.document import Document


@dataclass(frozen=True)
class ReceiverPicks:
    """The active set with a row for the receiver; a new set where there is none for its reference gather."""

    document: Document
    shown: ShownReceiver
    entry: Entry | None
    picks: DelayPicks
    row: int

    @classmethod
    def of(cls, document: Document, shown: ShownReceiver) -> Self:
        receivers, reference_x = shown.correlator.survey.receivers, shown.correlator.reference_x
        x, reach = receivers.x[shown.receiver], receivers.spacing / 2
        entry, picks = document.active(Kind.DTAU), document.active_part(Kind.DTAU, DelayPicks)
        if picks is None or not (alike := np.abs(picks.reference_x - reference_x) < reach).any():
            empty = DelayPicks.none(receivers.x, reference_x, shown.panels.p)
            return cls(document, shown, None, empty, shown.receiver)
        distance = np.where(alike, np.abs(picks.receiver_x - x), np.inf)
        if distance.min() < reach:
            return cls(document, shown, entry, picks, int(distance.argmin()))
        row = int(np.searchsorted(picks.receiver_x, x))
        return cls(document, shown, entry, picks.with_row(row, x, reference_x), row)

    @property
    def dtau(self) -> Floats:
        return self.picks.dtau[self.row]

    def set_lags(self, columns: Ints, dtau: Floats, action: str) -> None:
        """NaN erases."""
        changes = np.isfinite(dtau) | np.isfinite(self.dtau[columns])
        if changes.any():
            self._save(self.picks.edited(self.row, columns[changes], dtau[changes]), action)

    def tracked(self, column: int, lag: float) -> Floats:
        """The ridge through this point, at each p of the picks."""
        panels = self.shown.panels
        seeds = np.full(len(panels.p), np.nan)
        seeds[np.abs(panels.p - self.picks.p[column]).argmin()] = lag
        return self._at_own_p(track_ridge(panels, self.shown.correlator.parameters, seeds).dtau)

    def repick(self) -> None:
        """Forget the manual picks and erasures, and take the best ridge."""
        curve, manual = (
            track_ridge(self.shown.panels, self.shown.correlator.parameters),
            self.picks.manual.copy(),
        )
        manual[self.row] = False
        dtau, quality = self._at_own_p(curve.dtau), np.nan_to_num(self._at_own_p(curve.quality))
        self._save(replace(self.picks, manual=manual).with_automatic(self.row, dtau, quality), "Repick Δτ")

    def _at_own_p(self, values: Floats) -> Floats:
        return np.interp(self.picks.p, self.shown.panels.p, values, np.nan, np.nan)

    def _save(self, picks: DelayPicks, action: str) -> None:
        with self.document.attempt(), self.document.project.edit(action) as edit:
            if self.entry:
                edit.replace_part(self.entry, picks)
            else:
                edit.add(Kind.DTAU, "by hand", [picks])
