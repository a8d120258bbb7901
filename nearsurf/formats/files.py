"""Opening input with errors that a user can act on, and writing output whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from nearsurf.core.errors import InputError
from nearsurf.formats.containers import content


@contextmanager
def open_input(path: Path, packed: bool = False) -> Iterator[BinaryIO]:
    """The content of a gzip file, a member of a zip or a sheet of a workbook too, unless it is wanted `packed`."""
    if path.is_dir():
        raise InputError("This is a folder.", "Name the files inside it.", path)
    try:
        with (path if packed else content(path)).open("rb") as stream:
            if not os.fstat(stream.fileno()).st_size:
                raise InputError("The file is empty.", "Copy it again from where it was made.", path)
            yield stream
    except FileNotFoundError:
        raise InputError("The file does not exist.", "Check its name and folder.", path) from None
    except OSError as error:
        raise InputError(
            f"The file cannot be read ({error.strerror or error}).",
            "Check its permissions and that its disk is connected.",
            path,
        ) from error


def content_size(path: Path) -> int:
    with open_input(path) as stream:
        return os.fstat(stream.fileno()).st_size


@contextmanager
def about(path: Path) -> Iterator[None]:
    """Methods see no files. Their refusals inside this block get the file's name."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.mend, error.file or path) from None


def refuse_to_overwrite(given: Path, out: Path, what: str = "input") -> None:
    if out.exists() and given.exists() and out.samefile(given):
        raise InputError(f"This file is the {what}.", "Write to another name.", out)


class NameTakenError(InputError):
    """A file that was to be new is there already."""


@contextmanager
def write_whole(path: Path, *, only_new: bool = False) -> Iterator[Path]:
    """A scratch path to write to, which takes the place of `path` only when the block has succeeded.

    With `only_new`, a file that has the name by then stays, even if another program made it a moment before.
    """
    try:
        if path.name in ("", "..") or (path.exists() and not path.is_file()):
            raise InputError("This is a folder or a device.", "Give the name of a file to write.", path)
        # The name is cut so that the scratch name cannot be too long where the real one is not.
        scratch = path.with_name(f".{path.stem[:20]}.{uuid.uuid4().hex[:8]}.part{path.suffix[:12]}")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            _move_if_free(scratch, path) if only_new else scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"The file cannot be written ({error.strerror or error}).",
            "Choose a folder that you may write to and that has room, and close the file in other programs.",
            path,
        ) from error


def _move_if_free(scratch: Path, path: Path) -> None:
    try:
        try:
            os.link(scratch, path)
        except FileExistsError:
            raise
        except OSError:  # memory sticks and some network shares have no links
            path.touch(exist_ok=False)
            scratch.replace(path)
    except FileExistsError:
        raise NameTakenError("A file of this name exists.", "Choose another name.", path) from None
