"""Words for an error, with any traceback kept out of the user's way."""

import logging
import platform
import traceback
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_log_path

from nearsurf.core.errors import InputError

_DETAILS_MARK = "\n\nDetails:\n"


def log_file() -> Path:
    return user_log_path("NearSurf", appauthor=False) / "nearsurf.log"


def explain(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Close other programs, or choose coarser settings."
    logging.getLogger("nearsurf").error("Unexpected error", exc_info=error)
    return (
        f"NearSurf met a fault of its own ({type(error).__name__}: {error}). Your finished edits are saved, and "
        f"you can carry on. The details are in {log_file()}."
    )


def explain_in_full(error: BaseException) -> str:
    """For a banner, which shows the words and offers to copy what follows them."""
    if isinstance(error, InputError | MemoryError):
        return explain(error)
    system = f"NearSurf {version('nearsurf')}, Python {platform.python_version()}, {platform.platform()}"
    return f"{explain(error)}{_DETAILS_MARK}{system}\n{''.join(traceback.format_exception(error))}"


def split_details(message: str) -> tuple[str, str]:
    words, _, details = message.partition(_DETAILS_MARK)
    return words, details
