"""The two ways in which work stops short without being a fault of the program."""

from os import PathLike

OUT_OF_MEMORY = (
    "There is not enough memory for this; the step that was running changed nothing.",
    "Check the settings and their units, or choose coarser ones.",
)


class InputError(Exception):
    """Input that cannot be used: which file, why not, and what the user can do about it."""

    def __init__(self, cause: str, mend: str, file: str | PathLike[str] | None = None) -> None:
        super().__init__(cause, mend, file)
        self.cause = cause
        self.mend = mend
        self.file = file

    def __str__(self) -> str:
        where = f"{self.file}: " if self.file else ""
        return f"{where}{self.cause} {self.mend}"


class CancelledError(Exception):
    """The user stopped the work."""
