"""Editing the active pick set and the traces by hand. Each call is one step of undo."""

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.project.entries import Kind
from nearsurf.project.row_edits import set_picks, set_trace_edits
from nearsurf.steps.modelling.stored_models import named_for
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
        had_pick, killed = np.isfinite(self._document.picks.time[traces]), self._document.trace_edits.killed
        changes = np.where(np.isnan(times), had_pick, ~killed[traces])
        if changes.any():
            self._save(traces[changes], times[changes], Origin.MANUAL, action)

    def erase(self) -> None:
        self.set_times(self.chosen, np.full(len(self.chosen), np.nan), "Erase picks")

    def hand_back(self) -> None:
        """Let the automatic picker have these traces again."""
        traces = self.chosen[self._document.picks.origin[self.chosen] == Origin.MANUAL]
        if traces.size:
            self._save(traces, np.nan, Origin.NONE, "Forget manual picks")

    def toggle_killed(self) -> None:
        """Kills all, unless all are killed already. A killed trace loses its pick."""
        document, traces = self._document, self.chosen
        project, count, entry = document.project, len(document.survey), document.active(Kind.PICKS)
        kill = not document.trace_edits.killed[traces].all()
        with document.attempt(), project.edit("Kill traces" if kill else "Revive traces") as edit:
            set_trace_edits(project, edit, count, traces, killed=kill)
            if entry and kill:
                set_picks(project, edit, entry, count, traces, Picks.none(len(traces)))

    def flip(self) -> None:
        document, traces = self._document, self.chosen
        flipped = ~document.trace_edits.flipped[traces]
        with document.attempt(), document.project.edit("Flip polarity") as edit:
            set_trace_edits(document.project, edit, len(document.survey), traces, flipped=flipped)

    def _save(self, traces: Ints, times: Floats | float, origin: Origin, action: str) -> None:
        document, entry = self._document, self._document.active(Kind.PICKS)
        with document.attempt(), document.project.edit(action) as edit:
            if entry:
                new = Picks.none(len(traces)).updated(np.arange(len(traces)), times, np.nan, origin)
                set_picks(document.project, edit, entry, len(document.survey), traces, new)
            else:
                picks = document.picks.updated(traces, times, np.nan, origin)
                edit.add(Kind.PICKS, named_for("by hand", document.wave), [picks], wave=document.wave)
