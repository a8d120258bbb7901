"""Commands on the marked traces, or on the current one where none is marked."""

from collections.abc import Callable

import numpy as np
from PySide6.QtWidgets import QMenu

from nearsurf.core.errors import InputError
from nearsurf.picking.quality import doubtful
from nearsurf.project.entries import Kind
from nearsurf.steps.first_breaks.pick import STEP, PickSettings, repick
from nearsurf.survey.picks import Origin
from nearsurf_app.state.jobs import Job
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.pick_editor import PickEditor
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.workspaces.base import Workspace


class TraceCommands(QMenu):
    """Adds itself to a workspace. Without `settings`, repicking uses those that made the active set."""

    def __init__(self, workspace: Workspace, settings: Callable[[], PickSettings] | None = None) -> None:
        super().__init__("Traces and picks", workspace)
        self._document = document = workspace.document
        self._settings = settings or self._settings_of_active_set
        self._editor = editor = PickEditor(document)
        self._doubts: tuple[str, np.ndarray] | None = None
        self._finder = Latest(self)
        self._finder.ready.connect(self._found_doubts)
        self._finder.failed.connect(document.problem)
        selection = document.selection
        self.addActions(
            [
                make_action(self, "Erase picks", editor.erase, keys=["Del", "Backspace"]),
                make_action(
                    self, "Repick", self._repick, keys=["R"], tip="Run the picker on these traces again."
                ),
                make_action(
                    self,
                    "Forget manual picks",
                    editor.hand_back,
                    keys=["Shift+Del"],
                    tip="Hand these traces back to the picker.",
                ),
                make_action(self, "Kill or revive", editor.toggle_killed, keys=["K"]),
                make_action(self, "Flip polarity", editor.flip, keys=["F"]),
            ]
        )
        self.addSeparator()
        self.addActions(
            [
                make_action(
                    self,
                    "Mark this shot",
                    lambda: selection.mark(document.survey.shots[selection.shot]),
                    keys=["Ctrl+A"],
                ),
                make_action(
                    self, "Clear marks", lambda: selection.mark(selection.marked[:0]), keys=["Ctrl+Shift+A"]
                ),
                make_action(
                    self,
                    "Next marked trace",
                    lambda: self._go_to_next(selection.marked, "marked trace"),
                    keys=["J"],
                ),
                make_action(self, "Next doubtful pick", self._next_doubtful, keys=["N"]),
            ]
        )
        workspace.addActions(self.actions())
        workspace.menus.append(self)

    def _settings_of_active_set(self) -> PickSettings:
        entry = self._document.active(Kind.PICKS)
        made_here = entry and entry.provenance.step == STEP.command
        return PickSettings(**entry.provenance.settings) if entry and made_here else PickSettings()

    def _repick(self) -> None:
        document, traces, entry = self._document, self._editor.chosen, self._document.active(Kind.PICKS)
        with document.attempt():
            if entry is None or (document.picks.origin[traces] == Origin.MANUAL).all():
                raise InputError(
                    "The picker never replaces manual picks."
                    if entry
                    else "There is no pick set to repick in.",
                    "Forget them first (Shift+Del)." if entry else "Pick the first breaks of the line first.",
                )
            settings = self._settings()
            document.jobs.start(
                Job("Repick", lambda monitor: repick(document.project, entry, settings, traces, monitor))
            )

    def _next_doubtful(self) -> None:
        """The list is kept while the user works through it; picks that they have mended drop out."""
        survey, picks, entry = self._document.survey, self._document.picks, self._document.active(Kind.PICKS)
        identity = f"{entry.id if entry else ''} {id(survey)}"
        if self._doubts and self._doubts[0] == identity:
            self._found_doubts(self._doubts)
        else:
            self._finder.request(
                lambda monitor: (identity, np.flatnonzero(doubtful(survey, picks, None, monitor)))
            )

    def _found_doubts(self, doubts: tuple[str, np.ndarray]) -> None:
        self._doubts, picks = doubts, self._document.picks
        traces = doubts[1][doubts[1] < len(picks)]
        self._go_to_next(
            traces[picks.picked[traces] & (picks.origin[traces] != Origin.MANUAL)], "doubtful pick"
        )

    def _go_to_next(self, traces: np.ndarray, what: str) -> None:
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
