"""Words for an error, with any traceback kept out of the user's way."""

import logging
from pathlib import Path

from platformdirs import user_log_path

from nearsurf.core.errors import InputError


def log_file() -> Path:
    return user_log_path("NearSurf", appauthor=False) / "nearsurf.log"


def explain(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Close other programs, or choose coarser settings."
    logging.getLogger("nearsurf").error("Unexpected error", exc_info=error)
    return (
        f"NearSurf met a fault of its own ({type(error).__name__}: {error}). Your finished edits are saved. "
        f"Please send us the details in {log_file()}."
    )
