"""What the steps that read a converted-wave table share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nearsurf.core.errors import InputError


@contextmanager
def about(path: Path) -> Iterator[None]:
    """Methods see no files. Their refusals inside this block get the file's name."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.mend, error.file or path) from None
