"""The results that views show and steps start from."""

from nearsurf.core.waves import Wave
from nearsurf.project.entries import RESULT_NOUNS, Entry, Kind
from nearsurf.project.project import Project

BY_WAVE = (Kind.PICKS, Kind.MODEL, Kind.CHECKERBOARD)
"""Of these kinds a P result and an S result are active side by side; of the others, just one."""


class ActiveResults:
    """The newest is active until another is chosen."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._chosen: dict[tuple[Kind, Wave | None], str] = {}
        self._known = {entry.id for entry in self._results()}

    def get(self, kind: Kind, wave: Wave | None) -> Entry | None:
        kind, wave = _slot(kind, wave)
        return self._project.entry(self._chosen.get((kind, wave))) or self._project.newest(kind, wave=wave)

    def choose(self, entry: Entry) -> None:
        self._chosen[_slot(entry.kind, entry.wave)] = entry.id

    def take_in_new(self) -> list[Entry]:
        """Those that the project has gained since the last call, which become active.

        One that an update made in place of another becomes active only if that one was.
        """
        results = self._results()
        successors = {entry.id: entry.superseded_by for entry in results if entry.superseded_by}
        new = [entry for entry in results if entry.id not in {*self._known, *successors.values()}]
        for slot, chosen in self._chosen.items():
            if chosen in successors and successors[chosen] not in self._known:
                self._chosen[slot] = successors[chosen]
        self._known = {entry.id for entry in results}
        for entry in new:
            self.choose(entry)
        return new

    def _results(self) -> list[Entry]:
        return [entry for kind in RESULT_NOUNS for entry in self._project.entries(kind)]


def _slot(kind: Kind, wave: Wave | None) -> tuple[Kind, Wave | None]:
    return kind, wave if kind in BY_WAVE else None
