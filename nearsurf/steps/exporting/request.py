"""What a writer is given, and how a format is offered."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Entry
from nearsurf.project.project import Project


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
        return f"{self.entry.name} from {self.project.path.name}. Written by NearSurf {version('nearsurf')}."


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
