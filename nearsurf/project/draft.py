"""Changes to a project that are tried out in memory, and then written in one edit or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager

from nearsurf.project.edit import Edit
from nearsurf.project.entries import Entry, Kind, Provenance
from nearsurf.project.project import Project


class DraftProject(Project):
    """Steps can run on it as on the project itself. It borrows that project's connection, and is not closed."""

    def __init__(self, project: Project) -> None:
        self.path, self._store = project.path, project._store
        self._lock, self._loaded = project._lock, project._loaded
        self._found = self._entries = project._entries
        self._written: dict[str, tuple[object, ...]] = {}
        self.hidden: set[str] = set()
        """The ids of entries that are not listed, and so are found neither by name nor as the newest."""

    def entries(self, kind: Kind) -> list[Entry]:
        listed = (entry for entry in super().entries(kind) if entry.id not in self.hidden)
        return sorted(listed, key=lambda entry: entry.serial)

    def parts(self, entry: Entry) -> tuple[object, ...]:
        return self._written.get(entry.id) or super().parts(entry)

    @contextmanager
    def edit(self, action: str, provenance: Provenance | None = None) -> Iterator[Edit]:
        with self._lock:
            edit = Edit(self._store, self._entries, self._entries)
            yield edit
        written = self._written | edit.contents
        self._entries = edit.entries
        self._written = {identity: parts for identity, parts in written.items() if identity in edit.entries}

    @property
    def is_changed(self) -> bool:
        return self._entries != self._found

    def write_to(self, edit: Edit) -> None:
        """Refused where one of the entries that it changes has changed in the project meanwhile."""
        for identity in self._found.keys() - self._entries.keys():
            edit.remove(self._found[identity])
        for identity, entry in self._entries.items():
            if entry != (before := self._found.get(identity)):
                edit.restate(before, entry, self._written.get(identity))
