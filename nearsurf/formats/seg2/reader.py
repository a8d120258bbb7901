"""What the keywords of a SEG-2 file mean."""

import math
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.containers import content
from nearsurf.formats.header_map import LABEL_FIELDS, NOWHERE, HeaderWord, wrong_format
from nearsurf.formats.record_file import STATED_UNITS, Reading, RecordFile, Units
from nearsurf.formats.seg2.blocks import BYTE_ORDERS, Blocks, Trace
from nearsurf.formats.units import metres_in
from nearsurf.survey.components import Component, component_on_axis

_NO_UNIT = ("", "NONE", "UNKNOWN", "0")
_KINDS = {"DEAD": 2, "TEST_DATA": 3, "UPHOLE": 5}
_GEOPHONES = {
    "VERTICAL_GEOPHONE": Component.VERTICAL,
    "SV_HORIZONTAL_GEOPHONE": Component.IN_LINE,
    "SH_HORIZONTAL_GEOPHONE": Component.CROSS_LINE,
}


class Seg2File(RecordFile):
    format = "SEG-2"

    def __init__(self, path: Path, size: int) -> None:
        self.path, self._stream = path, content(path).open("rb")
        try:
            self._blocks = Blocks(path, self._stream, BYTE_ORDERS[self._stream.read(2)], size)
            self._traces = self._blocks.traces
            self.interval = self._common_interval()
        except BaseException:
            self.close()
            raise
        self.trace_count, self.sample_count = len(self._traces), self._blocks.sample_count
        self._delays = np.array([trace.number("DELAY", 0) for trace in self._traces])
        if self._delays.max() > 0:
            self._read_positive_delay()

    def first_header(self) -> dict[str, float]:
        trace = self._traces[0]
        return {
            keyword + (f".{index}" if index > 1 else ""): number
            for keyword in trace.keywords
            for index, number in enumerate(trace.numbers(keyword)[:3], 1)
        }

    def read_stored(self, numbers: Ints) -> Samples:
        samples = np.zeros((len(numbers), self.sample_count), np.float32)
        with np.errstate(over="ignore", invalid="ignore"):
            for row, number in zip(samples, numbers, strict=True):
                trace = self._traces[number]
                row[: trace.sample_count] = self._blocks.samples(trace)
        return samples

    def read(self, numbers: Ints) -> Samples:
        gains = [_gain(self._traces[number]) for number in numbers]
        with np.errstate(over="ignore", invalid="ignore"):
            return self.read_stored(numbers) * np.array(gains, np.float32)[:, None]

    def close(self) -> None:
        self._stream.close()

    def _columns(self, reading: Reading, monitor: Monitor) -> tuple[dict[str, Floats], Units]:
        if self.trace_count < self._blocks.listed:
            monitor.warn(
                f"{self.path.name} is cut off; {self.trace_count} whole traces of {self._blocks.listed} were kept."
            )
        if any(trace.number("POLARITY", 1) < 0 for trace in self._traces):
            monitor.warn("Traces whose SEG-2 POLARITY is -1 were reversed.")
        source, receiver = self._locations("SOURCE_LOCATION"), self._locations("RECEIVER_LOCATION")
        columns = {
            "record": np.array([trace.number("SHOT_SEQUENCE_NUMBER", 0) for trace in self._traces]),
            "channel": np.array([t.number("CHANNEL_NUMBER", at) for at, t in enumerate(self._traces, 1)]),
            "kind": np.array([_kind(trace) for trace in self._traces], float),
            "first_sample_time": self._delays.copy(),
            "source_depth": np.zeros(self.trace_count),
            **{f"source_{axis}": source[:, i] for i, axis in enumerate("xyz")},
            **{f"receiver_{axis}": receiver[:, i] for i, axis in enumerate("xyz")},
            **{field: self._numbers(f"{field.upper()}_NUMBER") for field in LABEL_FIELDS},
        } | {word.field: self._mapped(word) for word in reading.words}
        if reading.unit:
            return columns, STATED_UNITS[reading.unit]
        x, y = columns["receiver_x"], columns["receiver_y"]
        if _look_geographic(x, y):
            # A source that was typed in as a distance has no place on that map.
            far = np.hypot(columns["source_x"] - x[0], columns["source_y"] - y[0]) > 1
            columns["source_x"][far] = np.nan
            return columns, Units(metres_in(self._blocks.keywords.get("UNITS", "")) or 1, angle=1)
        placed = np.isfinite(x).any() or np.isfinite(columns["source_x"]).any()
        return columns, Units(self._metres_per_unit(monitor) if placed else 1)

    def _numbers(self, keyword: str) -> Floats:
        return np.array([trace.number(keyword, math.nan) for trace in self._traces])

    def _mapped(self, word: HeaderWord) -> Floats:
        if word.place == NOWHERE:
            return np.zeros(self.trace_count)
        keyword, _, index = word.place.partition(".")
        found = [trace.numbers(keyword)[int(index or 1) - 1 :] for trace in self._traces]
        if not any(found):
            raise wrong_format(word, f"one of {', '.join(self.first_header())}", self.path)
        return (word.scale or 1) * np.array([numbers[0] if numbers else math.nan for numbers in found])

    def _common_interval(self) -> float:
        intervals = {max(trace.number("SAMPLE_INTERVAL", 0), 0) for trace in self._traces} - {0}
        if len(intervals) > 1:
            raise InputError(
                "Its traces have different sample intervals.", "Resample them to one interval.", self.path
            )
        return next((interval for interval in intervals if 1e-9 < interval <= 1), 0.0)

    def _locations(self, keyword: str) -> Floats:
        """A row of x, y and z for each trace. A recorder may give the first one or two only; z counts from DATUM."""
        given = [trace.numbers(keyword) or [math.nan] for trace in self._traces]
        places = np.array([[*numbers, 0.0, 0.0][:3] for numbers in given])
        places[:, 2] += np.nan_to_num(self._numbers("DATUM"))
        return places

    def _metres_per_unit(self, monitor: Monitor) -> float:
        stated = self._blocks.keywords.get("UNITS", "")
        unit = metres_in(stated)
        if unit is None and stated.upper() not in _NO_UNIT:
            raise InputError(
                f'The SEG-2 headers give positions in "{stated[:40]}", which is no unit of length that NearSurf knows.',
                "State their unit (--header-unit); with a spread or a geometry table, any will do.",
                self.path,
            )
        if unit is None:
            monitor.warn("The SEG-2 headers name no unit of length; positions were taken to be metres.")
        elif unit != 1:
            monitor.warn(f"The SEG-2 headers are in {stated.lower()}; positions were converted to metres.")
        return unit or 1.0

    def _read_positive_delay(self) -> None:
        """Against the standard, Summit recorders write the length of the pre-trigger as a positive delay."""
        pre_trigger = "SUMMIT" in self._blocks.keywords.get("INSTRUMENT", "").upper()
        meaning = "pre-trigger, as Summit recorders write it" if pre_trigger else "a late start of recording"
        self.time_zero_doubt = (
            f"The SEG-2 DELAY of {self._delays.max():g} s was read as {meaning}. "
            "If that is wrong, import again and state the first sample time."
        )
        if pre_trigger:
            self._delays = -np.abs(self._delays)


def _gain(trace: Trace) -> float:
    """The samples are the sum of STACK blows."""
    sign = -1 if trace.number("POLARITY", 1) < 0 else 1
    return sign * (trace.number("DESCALING_FACTOR", 1) or 1) / max(trace.number("STACK", 1), 1)


def _look_geographic(x: Floats, y: Floats) -> bool:
    """In range for degrees, with a whole spread inside what would be ten centimetres."""
    return bool(
        np.all((np.abs(x) <= 180) & (np.abs(y) <= 180) & (y != 0)) and 0 < np.ptp(x) + np.ptp(y) < 0.1
    )


def _kind(trace: Trace) -> int:
    """SEG-Y's trace identification code."""
    direction, geophone, kind = (
        trace.keywords.get(keyword, "").upper()
        for keyword in ("REGISTRATION_DIRECTION", "RECEIVER", "TRACE_TYPE")
    )
    component = component_on_axis(direction) or _GEOPHONES.get(geophone.partition(" ")[0])
    return _KINDS.get(kind, component or Component.UNLABELLED)
