"""The file of hand edits that goes with a script. It has a project's format, and so a project's migrations."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.formats.files import write_whole
from nearsurf.project.hand_edits import HandEdits, kept_edits
from nearsurf.project.store import Store, create_store

SUFFIX = ".edits"


def write_edits(path: Path, sets: Sequence[HandEdits]) -> None:
    """They are numbered from 1."""
    with write_whole(path) as scratch:
        create_store(scratch)
        with closing(Store(scratch)) as store, store.transaction():
            for number, edits in enumerate(sets, 1):
                store.apply(edits.patch(number))


def read_edits(path: Path, number: int) -> HandEdits:
    with closing(Store(path, read_only=True)) as store:
        if edits := kept_edits(store, number):
            return edits
    raise InputError(
        f"The file holds no edits of number {number}.", "Use the one that was written with the script.", path
    )
