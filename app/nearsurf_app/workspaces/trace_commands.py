"""Commands on the marked traces, or on the current one where none is marked."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PySide6.QtWidgets import QMenu

from nearsurf.core.arrays import Ints
from nearsurf.core.errors import InputError
from nearsurf.picking.qc.quality import doubtful
from nearsurf.project.entries import Kind
from nearsurf.steps.first_breaks.pick import STEP, PickSettings, repick
from nearsurf.survey.picks import Origin
from nearsurf.survey.survey import Survey
from nearsurf_app.state.jobs import Job
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.pick_editor import PickEditor
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.workspaces.base import Workspace


@dataclass(frozen=True)
class _DoubtfulPicks:
    pick_set: str | None
    survey: Survey
    traces: Ints


class TraceCommands(QMenu):
    """Adds itself to a workspace. Without `settings`, repicking uses those that made the active set."""

    def __init__(self, workspace: Workspace, settings: Callable[[], PickSettings] | None = None) -> None:
        super().__init__("Traces and picks", workspace)
        self._document = document = workspace.document
        self._settings = settings or self._settings_of_active_set
        self._editor = PickEditor(document)
        self._doubts: _DoubtfulPicks | None = None
        self._finder = Latest(self)
        self._finder.ready.connect(self._go_to_doubt)
        self._finder.failed.connect(document.problem)
        self._add_edits()
        self.addSeparator()
        self._add_marks()
        workspace.addActions(self.actions())
        workspace.menus.append(self)

    def _add(self, text: str, run: Callable[[], None], keys: list[str], tip: str) -> None:
        self.addAction(make_action(self, text, run, keys=keys, tip=tip))

    def _add_edits(self) -> None:
        editor = self._editor
        self._add("Erase picks", editor.erase, ["Del", "Backspace"], "The picker leaves these traces alone.")
        self._add("Repick", self._repick, ["R"], "Run the picker on these traces again.")
        self._add("Forget manual picks", editor.hand_back, ["Shift+Del"], "Hand them back to the picker.")
        self._add("Kill or revive", editor.toggle_killed, ["K"], "A killed trace takes no part in anything.")
        self._add("Flip polarity", editor.flip, ["F"], "The file of records stays as it is.")

    def _add_marks(self) -> None:
        self._add("Mark this shot", self._mark_shot, ["Ctrl+A"], "Edits then act on all of its traces.")
        self._add("Clear marks", self._clear_marks, ["Ctrl+Shift+A"], "Edits then act on the current trace.")
        self._add("Next marked trace", self._next_marked, ["J"], "In order of shot and position.")
        self._add("Next doubtful pick", self._next_doubtful, ["N"], "One that disagrees with the others.")

    def _mark_shot(self) -> None:
        selection = self._document.selection
        selection.mark(self._document.survey.shots[selection.shot])

    def _clear_marks(self) -> None:
        self._document.selection.mark(np.zeros(0, np.int64))

    def _next_marked(self) -> None:
        self._go_to_next(self._document.selection.marked, "marked trace")

    def _settings_of_active_set(self) -> PickSettings:
        entry = self._document.active(Kind.PICKS)
        made_here = entry and entry.provenance.step == STEP.command
        settings, shown = entry.provenance.settings if entry and made_here else {}, self._document.shown
        return PickSettings.model_validate(
            settings | {"component": shown.component.word, "blows": shown.blows.picked_as}
        )

    def _repick(self) -> None:
        document, traces, entry = self._document, self._editor.chosen, self._document.active(Kind.PICKS)
        with document.attempt():
            if entry is None:
                raise InputError(
                    "There is no pick set to repick in.", "Pick the first breaks of the line first."
                )
            if (document.picks.origin[traces] == Origin.MANUAL).all():
                raise InputError("The picker never replaces manual picks.", "Forget them first (Shift+Del).")
            settings = self._settings()
            document.jobs.start(
                Job("Repick", lambda monitor: repick(document.project, entry, settings, traces, monitor))
            )

    def _next_doubtful(self) -> None:
        """The list is kept while the user works through it; picks that they have corrected drop out."""
        survey, picks, entry = self._document.survey, self._document.picks, self._document.active(Kind.PICKS)
        pick_set = entry.id if entry else None
        if self._doubts and self._doubts.pick_set == pick_set and self._doubts.survey is survey:
            self._go_to_doubt(self._doubts)
        else:
            self._finder.request(
                lambda monitor: _DoubtfulPicks(
                    pick_set, survey, np.flatnonzero(doubtful(survey, picks, None, monitor))
                )
            )

    def _go_to_doubt(self, doubts: _DoubtfulPicks) -> None:
        self._doubts, picks = doubts, self._document.picks
        traces = doubts.traces[doubts.traces < len(picks)]
        uncorrected = picks.picked[traces] & (picks.origin[traces] != Origin.MANUAL)
        self._go_to_next(traces[uncorrected], "doubtful pick")

    def _go_to_next(self, traces: Ints, what: str) -> None:
        """In order of shot and position, and round to the first after the last."""
        survey, selection = self._document.survey, self._document.selection
        if not traces.size:
            self._document.status.emit(f"There is no {what}.")
            return
        keys = survey.shot * len(survey.receivers) + survey.receiver
        traces = traces[np.argsort(keys[traces])]
        place = int(np.searchsorted(keys[traces], keys[selection.trace], "right")) % len(traces)
        selection.select_trace(traces[place])
        self._document.status.emit(f"{what.capitalize()} {place + 1} of {len(traces)}")
