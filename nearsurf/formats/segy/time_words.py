"""Where in a trace header a static or a pick is written, and in which unit."""

from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

import numpy as np
from segyio import TraceField as Field

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.formats.segy.headers import TIMES, WIDTHS, Headers

Form: TypeAlias = Literal["ms", "us", "float"]

_FORMS: dict[Form, str] = {
    "ms": "whole milliseconds",
    "us": "whole microseconds",
    "float": "milliseconds as IEEE floats",
}
# Without these a trace cannot be identified, placed or timed.
_NEEDED = frozenset((1, 9, 13, 29, *range(37, 90), 103, 109, 115, 117, TIMES.scalar))


@dataclass(frozen=True)
class TimeWord:
    byte: int
    form: Form = "ms"

    @classmethod
    def parse(cls, text: str) -> Self:
        """From BYTE[:ms|us|float]. The ValueError says what is wrong."""
        place, _, given = (part.strip().lower() for part in text.partition(":"))
        form = next((each for each in _FORMS if each == (given or "ms")), None)
        if not place.isdecimal() or form is None:
            raise ValueError("each should be a byte, which :ms, :us or :float may follow")
        if (byte := int(place)) not in WIDTHS:
            raise ValueError(f"no field of the trace header starts at byte {byte}; 233 and 237 are free")
        if byte in _NEEDED:
            raise ValueError(f"byte {byte} says what, where or when the trace is; 233 and 237 are free")
        if form != "ms" and WIDTHS[byte] < 4:
            raise ValueError(f"the two bytes at {byte} hold only milliseconds; 233 and 237 have four")
        return cls(byte, form)

    @property
    def is_scaled(self) -> bool:
        """Whether the scalar of byte 215 applies to it."""
        return self.byte in TIMES.fields

    def __str__(self) -> str:
        unit = "milliseconds, scaled by byte 215" if self.is_scaled else _FORMS[self.form]
        return f"bytes {self.byte}-{self.byte + WIDTHS[self.byte] - 1}, {unit}"

    def write(self, headers: Headers, milliseconds: Floats) -> None:
        """For a word that is not scaled."""
        if self.form == "float":
            headers[self.byte] = milliseconds.astype(np.float32).view(np.int32).astype(np.int64)
        else:
            headers[self.byte] = milliseconds * (1e3 if self.form == "us" else 1)


STATIC_WORDS = TimeWord(Field.SourceStaticCorrection), TimeWord(Field.GroupStaticCorrection)
PICK_WORD = TimeWord(237, "us")
"""The standard has no place for a pick. This one is unassigned, and a millisecond is too coarse for a hammer line."""


def warn_of_time_scalar(monitor: Monitor, mend: str) -> None:
    monitor.warn(
        "The times in the trace headers need the scalar of byte 215. Programs that ignore it, such as Seismic Unix, "
        f"will take the delay, mutes and statics as ten or more times too large. {mend}"
    )


def warn_of_fractional_delay(seconds: float, monitor: Monitor) -> None:
    """For a new file, in which the delay is the only time."""
    if abs(1e3 * seconds - round(1e3 * seconds)) > 1e-4:
        warn_of_time_scalar(monitor, f"In those, set the delay (byte 109) to {1e3 * seconds:.6g}.")
