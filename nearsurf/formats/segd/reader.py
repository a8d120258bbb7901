"""What the headers of a SEG-D file mean."""

import math
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.containers import content
from nearsurf.formats.header_map import LABEL_FIELDS, NOWHERE, HeaderWord, wrong_format
from nearsurf.formats.record_file import STATED_UNITS, Reading, RecordFile, Units
from nearsurf.formats.segd import samples as segd_samples
from nearsurf.formats.segd.blocks import Blocks, Trace
from nearsurf.survey.components import Component
from nearsurf.survey.traces import MAP_COLUMNS, POSITION_COLUMNS

# SEG-Y's trace identification codes, by channel type: time break, uphole, water break, time counter, signatures.
_AUXILIARY_KINDS, _OTHER_AUXILIARY = {2: 4, 3: 5, 4: 8, 5: 7, 8: 6, 9: 6}, 7
_DEAD, _ZEROED_EDITS = 2, (1, 2)
# By sensor type: geophones, then accelerometers.
_COMPONENTS = dict(
    zip((2, 3, 4, 6, 7, 8), 2 * (Component.VERTICAL, Component.IN_LINE, Component.CROSS_LINE), strict=True)
)
_REVERSED = 5
_IN_EXTENDED_FIELD = b"\xff\xff\xff"
_MOST_PADDING = 16  # how many times its file a record may grow when short traces are padded to the longest


class SegdFile(RecordFile):
    format = "SEG-D"

    def __init__(self, path: Path, size: int) -> None:
        self.path, self._stream = path, content(path).open("rb")
        try:
            self._blocks = Blocks(path, self._stream, size)
            self.interval = self._seismic_interval()
            # Auxiliary channels may be sampled faster, and could not share an array with the rest.
            self._traces = [
                each for each in self._blocks.traces if each.channel_set.interval == self.interval
            ]
            self.trace_count = len(self._traces)
            self.sample_count = max(trace.sample_count for trace in self._traces)
            if self.trace_count * self.sample_count > _MOST_PADDING * size:
                raise InputError("The SEG-D file is damaged.", "Copy it again from the recorder.", path)
        except BaseException:
            self.close()
            raise
        if delay := max(map(_refraction_delay, self._traces)):
            self.time_zero_doubt = (
                f"The SEG-D refraction delay of {delay:g} s was read as a late start of recording. "
                "If that is wrong, import again and state the first sample time."
            )

    def first_header(self) -> dict[str, float]:
        trace = next((each for each in self._traces if each.channel), self._traces[0])
        return {name.upper(): value for name, value in _fields(trace).items() if math.isfinite(value)}

    def read_stored(self, numbers: Ints) -> Samples:
        samples = np.zeros((len(numbers), self.sample_count), np.float32)
        for row, number in zip(samples, numbers, strict=True):
            trace = self._traces[number]
            values = segd_samples.decode(self._blocks.data(trace), trace.record.code)
            row[: trace.sample_count] = values[: trace.sample_count]
        return samples

    def read(self, numbers: Ints) -> Samples:
        """In millivolts."""
        traces = [self._traces[number] for number in numbers]
        gains = [t.channel_set.descaling * (-1 if t.record.polarity == _REVERSED else 1) for t in traces]
        with np.errstate(over="ignore", invalid="ignore"):
            return self.read_stored(numbers) * np.array(gains, np.float32)[:, None]

    def close(self) -> None:
        self._stream.close()

    def _columns(self, reading: Reading, monitor: Monitor) -> tuple[dict[str, Floats], Units]:
        self._warn(monitor)
        rows = [_fields(trace) for trace in self._traces]
        stated = {name: np.array([row[name] for row in rows], float) for name in rows[0]}
        columns = stated | {"source_depth": np.zeros(self.trace_count)}
        if not any(np.nan_to_num(columns[name]).any() for name in MAP_COLUMNS):
            columns |= {name: np.full(self.trace_count, np.nan) for name in ("source_x", "receiver_x")}
        elif not reading.unit:
            monitor.warn("SEG-D names no unit of length; positions were taken to be metres (--header-unit).")
        columns |= {word.field: self._mapped(word, stated) for word in reading.words}
        return columns, STATED_UNITS[reading.unit] if reading.unit else Units(1)

    def _mapped(self, word: HeaderWord, stated: dict[str, Floats]) -> Floats:
        if word.place == NOWHERE:
            return np.zeros(self.trace_count)
        if word.place.lower() not in stated:
            raise wrong_format(word, f"one of {', '.join(self.first_header())}", self.path)
        return (word.scale or 1) * stated[word.place.lower()]

    def _seismic_interval(self) -> float:
        sets = {trace.channel_set for trace in self._blocks.traces}
        intervals = {each.interval for each in [each for each in sets if each.is_seismic] or sets}
        if not intervals:
            raise InputError("The SEG-D record has no channels.", "Leave this file out.", self.path)
        if len(intervals) > 1:
            raise InputError(
                "Its channel sets have different sample intervals.",
                "Resample them to one interval.",
                self.path,
            )
        return intervals.pop()

    def _warn(self, monitor: Monitor) -> None:
        name = self.path.name
        if self._blocks.cut_off:
            monitor.warn(f"{name} is cut off; its {self.trace_count} whole traces were kept.")
        if self._blocks.unread_bytes:
            monitor.warn(f"The last {self._blocks.unread_bytes:,} bytes of {name} are no SEG-D record.")
        if any(trace.record.polarity == _REVERSED for trace in self._traces):
            monitor.warn("SEG-D records whose polarity code says 180 degrees were reversed.")


def _fields(trace: Trace) -> dict[str, float]:
    """By the fields of a header mapping. The standard has no coordinates before revision 3, but Sercel adds them."""
    record, extensions = trace.record, trace.extensions
    positions = [math.nan, 0.0, 0.0] * 2
    if record.sercel:
        positions = [
            block.real(first + at, kind)
            for block, first in ((record.sercel, 573), (extensions, 33))
            for at, kind in ((0, "d"), (8, "d"), (16, "f"))
        ]
    receiver = [
        extensions.fixed_point(extended)
        if extensions.data[first - 1 : first + 2] == _IN_EXTENDED_FIELD
        else extensions.signed(first, first + 2)
        for first, extended in ((1, 11), (4, 16))
    ]
    labels = record.source.fixed_point(4), record.source.fixed_point(9), *receiver
    return {
        "record": record.number,
        "channel": trace.channel,
        "kind": _kind(trace),
        "first_sample_time": trace.channel_set.start_time or _refraction_delay(trace),
        **dict(zip(POSITION_COLUMNS, positions, strict=True)),
        **dict(zip(LABEL_FIELDS, labels, strict=True)),
    }


def _refraction_delay(trace: Trace) -> float:
    """Seconds, from Sercel's own header, where the standard's start time says nothing."""
    sercel = trace.record.sercel
    return sercel.unsigned(81, 84) / 1e3 if sercel and not trace.channel_set.start_time else 0.0


def _kind(trace: Trace) -> int:
    if not trace.channel_set.is_seismic:
        return _AUXILIARY_KINDS.get(trace.channel_set.type, _OTHER_AUXILIARY)
    if trace.edit in _ZEROED_EDITS:
        return _DEAD
    return _COMPONENTS.get(trace.extensions.unsigned(21), Component.UNLABELLED)
