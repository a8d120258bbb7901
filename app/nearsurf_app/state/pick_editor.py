"""Editing the active pick set and the traces by hand. Each call is one step of undo."""

from dataclasses import replace

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.project.entries import Kind
from nearsurf.survey.picks import Origin, Picks
from nearsurf_app.state.document import Document


class PickEditor:
    """Writes manual picks, kills and polarity flips to the project."""

    def __init__(self, document: Document) -> None:
        self._document = document

    @property
    def chosen(self) -> Ints:
        """What a command acts on: the marked traces, or else the current one."""
        selection = self._document.selection
        return selection.marked if selection.marked.size else np.array([selection.trace])

    def set_times(self, traces: Ints, times: Floats, action: str) -> None:
        """NaN erases. Killed traces take no pick."""
        picks, killed = self._document.picks, self._document.trace_edits.killed
        changes = np.where(np.isnan(times), picks.picked[traces], ~killed[traces])
        if changes.any():
            self._save(picks.updated(traces[changes], times[changes], np.nan, Origin.MANUAL), action)

    def erase(self) -> None:
        self.set_times(self.chosen, np.full(len(self.chosen), np.nan), "Erase picks")

    def hand_back(self) -> None:
        """Let the automatic picker have these traces again."""
        picks = self._document.picks
        traces = self.chosen[picks.origin[self.chosen] == Origin.MANUAL]
        if traces.size:
            self._save(picks.updated(traces, np.nan, np.nan, Origin.NONE), "Forget manual picks")

    def toggle_killed(self) -> None:
        """Kills all, unless all are killed already. A killed trace loses its pick."""
        document, traces = self._document, self.chosen
        edits, entry, picks = document.trace_edits, document.active(Kind.PICKS), document.picks
        killed = edits.killed.copy()
        killed[traces] = kill = not killed[traces].all()
        with document.attempt(), document.project.edit("Kill traces" if kill else "Revive traces") as edit:
            edit.put(Kind.TRACE_EDITS, [replace(edits, killed=killed)])
            if entry and kill:
                edit.revise(entry, [picks.updated(traces, np.nan, np.nan, Origin.NONE)])

    def flip(self) -> None:
        document = self._document
        flipped = document.trace_edits.flipped.copy()
        flipped[self.chosen] ^= True
        with document.attempt(), document.project.edit("Flip polarity") as edit:
            edit.put(Kind.TRACE_EDITS, [replace(document.trace_edits, flipped=flipped)])

    def _save(self, picks: Picks, action: str) -> None:
        document, before = self._document, self._document.active(Kind.PICKS)
        with document.attempt(), document.project.edit(action) as edit:
            if before:
                edit.revise(before, [picks])
            else:
                edit.add(Kind.PICKS, "by hand", [picks])
