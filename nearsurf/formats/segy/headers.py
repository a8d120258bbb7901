"""SEG-Y trace headers as arrays of bytes, with scaled values that never wrap round. Bytes count from 1."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from segyio import TraceField as Field

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.formats.segy.layout import TRACE_HEADER_BYTES
from nearsurf.survey.traces import TraceTable

_STARTS = sorted({int(field) for field in Field.enums()})
WIDTHS = dict(zip(_STARTS, np.diff([*_STARTS, TRACE_HEADER_BYTES + 1]).tolist(), strict=True))
_NAMES = {int(field): str(field) for field in Field.enums()}
_SU_OWN_BYTES = slice(180, TRACE_HEADER_BYTES)


@dataclass(frozen=True)
class Family:
    """The fields that share a scalar."""

    scalar: int
    fields: tuple[int, ...]
    divisors: tuple[int, ...]
    """In order of preference."""


ELEVATIONS = Family(Field.ElevationScalar, tuple(range(41, 69, 4)), (100, 1000, 10_000, 10, 1))
COORDINATES = Family(Field.SourceGroupScalar, (73, 77, 81, 85, 181, 185), (100, 1000, 10_000, 10, 1))
TIMES = Family(Field.ScalarTraceHeader, tuple(range(95, 115, 2)), (10, 100, 1000, 10_000))
"""Milliseconds. Seismic Unix ignores their scalar, so `set_times` uses one only where it must."""


class Headers:
    """Big-endian, with a row for each trace."""

    def __init__(self, raw: NDArray[np.uint8]) -> None:
        self.raw = raw

    @classmethod
    def blank(cls, count: int) -> Self:
        return cls(np.zeros((count, TRACE_HEADER_BYTES), np.uint8))

    @classmethod
    def stored(cls, raw: NDArray[np.uint8], little_endian: bool, is_su: bool) -> Self:
        """From a file's bytes. SU's own fields are dropped, since SEG-Y would misread them."""
        if little_endian:
            raw = raw[:, np.concatenate([np.arange(width)[::-1] + at - 1 for at, width in WIDTHS.items()])]
        raw = np.array(raw, order="C")
        if is_su:
            raw[:, _SU_OWN_BYTES] = 0
        return cls(raw)

    def __getitem__(self, field: int) -> Ints:
        width = WIDTHS[field]
        return self.raw[:, field - 1 : field - 1 + width].copy().view(f">i{width}")[:, 0].astype(np.int64)

    def __setitem__(self, field: int, values: Floats | Ints | float) -> None:
        width, whole = WIDTHS[field], np.round(np.broadcast_to(values, len(self.raw)))
        if not _fits(field, whole):
            raise _too_large(field, whole, 1)
        self.raw[:, field - 1 : field - 1 + width] = whole.astype(f">i{width}")[:, None].view(np.uint8)

    def scaled(self, family: Family, field: int) -> Floats:
        return under_scalar(self[field], self[family.scalar])

    def set_scaled(self, family: Family, values: Mapping[int, Floats], *, exact: bool = False) -> None:
        """Sets some fields of a family, under a scalar that keeps the meaning of the others.

        The new values are rounded to that scalar, unless they too are to be `exact`.
        """
        kept = {field: self.scaled(family, field) for field in family.fields if field not in values}
        every = {**kept, **values}
        fitting = [by for by in family.divisors if all(_fits(field, by * v) for field, v in every.items())]
        if not fitting:
            coarsest = min(family.divisors)
            field = next(field for field, value in every.items() if not _fits(field, coarsest * value))
            raise _too_large(field, every[field], coarsest)
        held = np.array(list((every if exact else kept).values()))
        divisor = next((by for by in fitting if _whole(by * held)), max(fitting))
        self[family.scalar] = -divisor if divisor > 1 else 1
        for field, value in every.items():
            self[field] = divisor * value

    def set_identity(self, traces: TraceTable) -> None:
        self[Field.FieldRecord], self[Field.TraceNumber] = traces.record, traces.channel
        self[Field.TraceIdentificationCode] = traces.kind

    def set_positions(self, traces: TraceTable, offset: Floats, unit: float = 1.0) -> None:
        """`unit` is the length of the file's unit in metres."""
        heights = {41: traces.receiver_z, 45: traces.source_z, 49: traces.source_depth}
        places = {73: traces.source_x, 77: traces.source_y, 81: traces.receiver_x, 85: traces.receiver_y}
        for family, values in ((ELEVATIONS, heights), (COORDINATES, places)):
            self.set_scaled(family, {field: value / unit for field, value in values.items()})
        self[Field.offset], self[Field.CoordinateUnits] = offset / unit, 1

    def set_delay(self, seconds: Floats) -> None:
        self.set_times({Field.DelayRecordingTime: 1e3 * seconds})

    @property
    def time_step(self) -> Floats:
        """The milliseconds that one count of each trace's times stands for."""
        return under_scalar(np.ones(len(self.raw)), self[TIMES.scalar])

    def set_times(self, values: Mapping[int, Floats]) -> None:
        """Milliseconds: under the traces' own scalars if those serve, else under none, else under a new one."""
        counts = {field: value / self.time_step for field, value in values.items()}
        if all(_whole(count) and _fits(field, count) for field, count in counts.items()):
            for field, count in counts.items():
                self[field] = count
        elif not self.set_whole_times(values):
            self.set_scaled(TIMES, values, exact=True)

    def set_whole_times(self, values: Mapping[int, Floats]) -> bool:
        """With no scalar. False, and nothing is changed, unless the other times are whole milliseconds too."""
        every = {field: self.scaled(TIMES, field) for field in TIMES.fields} | dict(values)
        if not all(_whole(value) and _fits(field, value) for field, value in every.items()):
            return False
        self[TIMES.scalar] = np.where(self.time_step == 1, self[TIMES.scalar], 1)
        for field, value in every.items():
            self[field] = value
        return True


def under_scalar(values: Floats | Ints, scalar: Floats | Ints) -> Floats:
    """A positive scalar multiplies, a negative one divides, and zero stands for one."""
    return values * np.maximum(scalar, 1) / np.maximum(-scalar, 1)


def _whole(values: Floats) -> bool:
    return np.allclose(values, values.round(), 0, 1e-4)


def _fits(field: int, values: Floats) -> bool:
    return bool((np.abs(np.round(values)) < 2 ** (8 * WIDTHS[field] - 1)).all())


def _too_large(field: int, values: Floats, divisor: int) -> InputError:
    most = (2 ** (8 * WIDTHS[field] - 1) - 1) / divisor
    return InputError(
        f"The SEG-Y header field at byte {field} ({_NAMES[field]}) would have to hold "
        f"{values[np.abs(values).argmax()]:.10g}, but it ends at {most:.10g}.",
        "Check that value and its unit. If it is right, "
        + (
            "write whole milliseconds (--whole-ms)."
            if field in TIMES.fields and divisor > 1
            else "export a table instead."
        ),
    )
