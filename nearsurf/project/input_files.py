"""The user's files that a project refers to."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from nearsurf.core.errors import InputError
from nearsurf.formats.containers import member_identity
from nearsurf.formats.files import open_input
from nearsurf.formats.names import printable
from nearsurf.formats.record_file import RecordFile, SampleFormat
from nearsurf.formats.records import open_records

_PIECES, _PIECE_BYTES = 32, 4096


@dataclass(frozen=True)
class LinkedRecords:
    """A file of records as it was when imported."""

    path: str
    """Relative to the project's folder, so that the two can move together."""
    size: int
    sample_count: int
    interval: float
    trace_count: int = 0
    sample_format: SampleFormat | None = None
    digest: str = ""

    @classmethod
    def of(cls, records: RecordFile, folder: Path) -> Self:
        path = records.path
        counts = records.sample_count, records.interval, records.trace_count
        size, digest = member_identity(path) or (path.stat().st_size, _digest(path))
        return cls(relative_path(path, folder), size, *counts, records.sample_format, digest)

    def is_at(self, path: Path) -> bool:
        if identity := member_identity(path):
            return identity == (self.size, self.digest)
        return path.is_file() and path.stat().st_size == self.size and self.digest in ("", _digest(path))

    def trouble(self, folder: Path) -> str | None:
        path = folder / self.path
        return None if self.is_at(path) else "changed" if path.exists() or member_identity(path) else "moved"

    def check(self, folder: Path) -> None:
        if trouble := self.trouble(folder):
            raise InputError(
                f"These records have {trouble} since they were imported.",
                "Put the file back, or relink it: in the Survey workspace, or with the relink command.",
                folder / self.path,
            )

    def open(self, folder: Path) -> RecordFile:
        return open_records(folder / self.path, self.interval, self.sample_format)


@dataclass(frozen=True)
class InputFiles:
    records: tuple[LinkedRecords, ...] = ()
    """Indexed by the `file` column of the trace table."""
    tables: tuple[str, ...] = ()
    """Remembered so that no export overwrites one."""
    utm_zone: int = 0
    """The one to which longitude and latitude were projected; negative in the south."""
    taped: bool = False
    """Whether the files give slope distances, which were made horizontal."""

    def troubles(self, folder: Path) -> dict[int, str]:
        """For each file of records that is not as it was imported, whether it has moved or changed."""
        return {at: trouble for at, linked in enumerate(self.records) if (trouble := linked.trouble(folder))}

    @property
    def record_names(self) -> list[str]:
        """Bare names where they tell the files apart, else paths."""
        paths = [printable(linked.path) for linked in self.records]
        names = [Path(path).name for path in paths]
        return names if len(set(names)) == len(names) else paths


def _digest(path: Path) -> str:
    """Of pieces from end to end: reading all of a line would take minutes."""
    digest, last = hashlib.sha256(), max(path.stat().st_size - _PIECE_BYTES, 0)
    with open_input(path, packed=True) as stream:
        for piece in range(_PIECES):
            stream.seek(last * piece // (_PIECES - 1))
            digest.update(stream.read(_PIECE_BYTES))
    return digest.hexdigest()[:32]


def relative_path(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder)).as_posix()
    except ValueError:  # on another Windows drive
        return path.resolve().as_posix()
