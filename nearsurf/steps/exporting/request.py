"""What a writer is given, and how a format is offered."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from nearsurf.core.monitor import Monitor
from nearsurf.formats.recognition import S_WAVE_NOTE
from nearsurf.project.entries import Entry, Kind
from nearsurf.project.project import Project
from nearsurf.steps.modelling.p_models import is_p_model

SEGY = (".sgy", ".segy")


@dataclass(frozen=True)
class Request:
    project: Project
    entry: Entry
    out: Path
    monitor: Monitor
    sign: int = 1
    """-1 where statics are to be subtracted from recorded times."""
    apply: bool = False

    @property
    def origin(self) -> str:
        """The first note of every file that has room for notes."""
        origin = (
            f"{self.entry.name} from {self.project.path.name}. Written by NearSurf {version('nearsurf')}."
        )
        return f"{S_WAVE_NOTE} {origin}" if self.holds_s_waves else origin

    @property
    def holds_s_waves(self) -> bool:
        kind = self.entry.kind
        return kind == Kind.REFERENCES or (kind == Kind.MODEL and not is_p_model(self.entry))


@dataclass(frozen=True)
class Format:
    name: str
    title: str
    suffixes: tuple[str, ...]
    write: Callable[[Request], None]
    option: str | None = None
    """The setting that this format alone takes."""
    files: Callable[[Path], tuple[Path, ...]] = lambda path: (path,)
    """Those that are written under a name."""


def csv_format(write: Callable[[Request], None]) -> Format:
    return Format("csv", "CSV table", (".csv",), write)
