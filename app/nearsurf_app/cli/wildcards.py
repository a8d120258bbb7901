"""Expanding * and ? in files' names. The shells of Windows pass them on, and ~ as well."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from nearsurf.core.errors import InputError


def expanded(names: Iterable[str | Path]) -> list[Path]:
    """Each pattern's files in natural order. A file that has such a name itself is taken as it is."""
    return [path for name in names for path in _matches(at_home(name))]


def expanded_to_one(name: str | Path) -> Path:
    first, *others = expanded([name])
    if others:
        raise InputError(
            f"This matches {1 + len(others)} files, and one is needed.", f"Name it, such as {first}.", name
        )
    return first


def at_home(name: str | Path) -> Path:
    """Paths that start with ~ as a folder of its own; Office's lock files start with that letter too."""
    path = Path(name)
    return path.expanduser() if path.parts[:1] == ("~",) and not os.path.lexists("~") else path


def is_pattern(name: str | Path) -> bool:
    # The question mark of a long Windows path, \\?\C:\, is part of its anchor.
    path = Path(name)
    return any(mark in str(path)[len(path.anchor) :] for mark in "*?") and not os.path.lexists(path)


def _matches(path: Path) -> list[Path]:
    if not is_pattern(path):
        return [path]
    from nearsurf.steps.importing.spread import in_natural_order  # slow to import

    # Brackets are no wildcards on Windows, and stand in many a folder's name.
    pattern = str(path)[len(path.anchor) :].replace("[", "[[]")
    found = glob.glob(pattern, root_dir=path.anchor or None)  # noqa: PTH207 (Path.glob takes hidden files too)
    if not found:
        raise InputError("No file matches this pattern.", "Check its folder and its extension.", path)
    return [Path(path.anchor, name) for name in in_natural_order(found)]
