"""The folder that a whole job writes to: it replaces only the files that it wrote there itself."""

import hashlib
import itertools
import json
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.files import write_whole

PROJECT_NAME = "line.nearsurf"
_LIST_NAME = ".nearsurf-run.json"
_MARKS = (
    b"Written by NearSurf",
    b"Matplotlib",
)  # of the first release's tables, and of its figures and report


@contextmanager
def writing_results(folder: Path, names: Sequence[str], monitor: Monitor) -> Iterator[None]:
    """Refuses at once where one of these files is someone else's, and lists those that the block writes.

    The first release kept no list. What looks like its work may have been edited since, so a copy of it stays.
    """
    listed, found = _read_list(folder), _digests(folder, names)
    unlisted = [folder / name for name in found if name not in listed]
    for name, digest in found.items():
        if listed.get(name) != digest and (name in listed or not _is_of_first_release(folder / name)):
            raise InputError(
                "This file has been changed since NearSurf wrote it, and a result would replace it."
                if name in listed
                else "This file is not from an earlier run, and a result would replace it.",
                "Move or rename it, or choose another folder (--out).",
                folder / name,
            )
    copies = _copy_aside(unlisted)
    try:
        yield
    finally:
        written = {name: now for name, now in _digests(folder, names).items() if now != found.get(name)}
        _drop_needless(copies, written, monitor)
        if written:
            with write_whole(folder / _LIST_NAME) as scratch:
                scratch.write_text(json.dumps(_read_list(folder) | written, indent=1), encoding="utf-8")


def _read_list(folder: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / _LIST_NAME).read_bytes()))
    return {}


def _digests(folder: Path, names: Sequence[str]) -> dict[str, str]:
    return {name: hashlib.sha256(data).hexdigest() for name in names if (data := _content(folder / name))}


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return b""
    except OSError as error:
        raise InputError(
            f"This cannot be read ({error.strerror}), and a result would replace it.",
            "Close it in other programs, or choose another folder (--out).",
            path,
        ) from error


def _is_of_first_release(path: Path) -> bool:
    return path.with_name(PROJECT_NAME).exists() and any(mark in _content(path) for mark in _MARKS)


def _copy_aside(paths: Sequence[Path]) -> dict[str, Path]:
    copies = {}
    for path in paths:
        names = (
            f"{path.stem}.earlier{number if number > 1 else ''}{path.suffix}" for number in itertools.count(1)
        )
        copies[path.name] = next(each for each in map(path.with_name, names) if not each.exists())
        with write_whole(copies[path.name], only_new=True) as scratch:
            shutil.copyfile(path, scratch)
    return copies


def _drop_needless(copies: dict[str, Path], written: dict[str, str], monitor: Monitor) -> None:
    for name in copies.keys() - written.keys():
        copies[name].unlink(missing_ok=True)
    if kept := [copy.name for name, copy in copies.items() if name in written]:
        monitor.warn(f"The folder's earlier files were kept as {', '.join(kept)}.")
