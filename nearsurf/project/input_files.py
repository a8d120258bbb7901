"""The user's files that a project refers to."""

import os
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class LinkedRecords:
    """A file of records as it was when imported."""

    path: str
    """Relative to the project's folder, so that the two can move together."""
    size: int
    sample_count: int
    interval: float


@dataclass(frozen=True)
class InputFiles:
    records: tuple[LinkedRecords, ...] = ()
    """Indexed by the `file` column of the trace table."""
    tables: tuple[str, ...] = ()
    """Remembered so that no export overwrites one."""

    @property
    def record_names(self) -> list[str]:
        """Bare names where they tell the files apart, else paths."""
        names = [Path(linked.path).name for linked in self.records]
        return names if len(set(names)) == len(names) else [linked.path for linked in self.records]


def relative_path(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder)).as_posix()
    except ValueError:  # on another Windows drive
        return path.resolve().as_posix()
