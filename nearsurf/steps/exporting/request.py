"""What a writer is given, and how a format is offered."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from nearsurf.core.monitor import Monitor
from nearsurf.formats.names import printable
from nearsurf.formats.notes import Judgement, Notes
from nearsurf.formats.segy.time_words import TimeWord
from nearsurf.project.entries import Entry, Kind
from nearsurf.project.project import Project

SEGY = (".sgy", ".segy")


@dataclass(frozen=True)
class ExportRequest:
    project: Project
    entry: Entry
    out: Path
    monitor: Monitor
    sign: int = 1
    """-1 where statics are to be subtracted from recorded times."""
    apply: bool = False
    whole_ms: bool = False
    words: tuple[TimeWord, ...] = ()
    """Where statics or picks go in a trace header, if not to the usual bytes."""

    @property
    def notes(self) -> Notes:
        """What every file with room for comments says first."""
        entry = self.entry
        return Notes(
            f"{entry.name} from {printable(self.project.path.name)}. Written by NearSurf {version('nearsurf')}.",
            entry.wave,
            Judgement(entry.verdict, entry.checks),
            is_model=entry.kind in (Kind.MODEL, Kind.REFERENCES),
            is_statics=entry.kind in (Kind.STATICS, Kind.RAYPATH_STATICS),
            is_outdated=self.project.is_outdated(entry),
        )


@dataclass(frozen=True)
class Format:
    name: str
    title: str
    suffixes: tuple[str, ...]
    write: Callable[[ExportRequest], None]
    options: tuple[str, ...] = ()
    """The settings that it takes, of those that only some formats do."""
    files: Callable[[Path], tuple[Path, ...]] = lambda path: (path,)
    """Those that are written under a name."""
    has_notes: bool = True
    """Whether it has room to state the wave and the verdict."""
    needs_records: bool = False


def csv_format(write: Callable[[ExportRequest], None]) -> Format:
    return Format("csv", "CSV table", (".csv",), write)
