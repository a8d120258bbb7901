"""Telling whether what a project file holds is what was written to it. SQLite itself keeps no checksums."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from nearsurf.core.errors import InputError
from nearsurf.project import codec

Row: TypeAlias = tuple[Any, ...]

_PROVENANCE = 5  # its place in a row of the table of entries
_SEAL = re.compile(r', "seal": "(.{16})"}\Z')


class DamagedError(InputError):
    """The file is a project, but not as it was saved."""

    @classmethod
    def of(cls, path: Path, detail: str = "") -> "DamagedError":
        return cls(
            f"The project file is damaged. {detail}".strip(),
            "Restore it from a backup, or save what is whole with: nearsurf recover PROJECT NEW.nearsurf",
            path,
        )


def digest_of(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def is_intact(digest: object, data: object) -> bool:
    return isinstance(data, bytes) and digest == digest_of(data)


def fingerprint_of(layout: str, digests: Mapping[tuple[str, int], bytes]) -> str:
    """Of an entry's content. `digests` are those of its chunks, by array and part."""
    fingerprint = hashlib.sha256(layout.encode())
    for path, stored in codec.arrays_of(layout).items():
        for part in range(stored.chunk_count):
            fingerprint.update(digests.get((path, part), b""))
    return fingerprint.hexdigest()


def is_whole(layout: str, fingerprint: str, chunks: Iterable[Row]) -> bool:
    """Whether rows of array, part, digest and data are all of an entry's content, unchanged."""
    rows = list(chunks)
    if not all(is_intact(digest, data) for _, _, digest, data in rows):
        return False
    expected = sum(stored.chunk_count for stored in codec.arrays_of(layout).values())
    digests = {(array, part): digest for array, part, digest, _ in rows}
    return len(rows) == expected and fingerprint_of(layout, digests) == fingerprint


def sealed(row: Row) -> Row:
    """An entry's row with a hash of all its columns at the end of its provenance."""
    bare = unsealed(row)
    return _with_provenance(bare, f'{bare[_PROVENANCE][:-1]}, "seal": "{_hash(bare)}"}}')


def unsealed(row: Row) -> Row:
    return _with_provenance(row, _SEAL.sub("}", row[_PROVENANCE]))


def has_seal(row: Row) -> bool:
    """Rows of format 1 have none."""
    return bool(_SEAL.search(row[_PROVENANCE]))


def is_sound(row: Row) -> bool:
    """Whether an entry's row can be read, and agrees with its seal where it has one."""
    try:
        json.loads(row[_PROVENANCE])
        return sealed(row) == row if has_seal(row) else _is_readable(row)
    except (ValueError, LookupError, TypeError, AttributeError, SyntaxError):
        return False


def _is_readable(row: Row) -> bool:
    identity, serial, kind, name, created, provenance, layout, fingerprint = row[:8]
    codec.arrays_of(layout)
    return (
        isinstance(serial, int)
        and all(isinstance(text, str) for text in (identity, kind, name, created, fingerprint))
        and json.loads(provenance).keys() == {"step", "settings", "inputs", "summary"}
    )


def _with_provenance(row: Row, provenance: str) -> Row:
    return (*row[:_PROVENANCE], provenance, *row[_PROVENANCE + 1 :])


def _hash(row: Row) -> str:
    return hashlib.sha256(json.dumps(row).encode()).hexdigest()[:16]
