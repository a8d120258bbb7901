"""Reading a project's traces from the user's files, a gather at a time."""

import threading
from collections import OrderedDict
from typing import Self

import numpy as np

from nearsurf.core.arrays import Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.formats.record_file import RecordFile
from nearsurf.project.contents import load_input_files, load_survey, load_trace_edits
from nearsurf.project.project import Project
from nearsurf.survey.gather import Gather
from nearsurf.survey.traces import NO_FILE

_OPEN_FILES = 128  # under the 256 that macOS allows a process


class TraceReader:
    """A ReadGather for the project as it is now. Files sampled more coarsely are brought to the finest."""

    def __init__(self, project: Project) -> None:
        self._folder = project.path.parent
        self._linked = load_input_files(project).records
        if not self._linked:
            raise InputError("The project has no records.", "Import SEG-Y or SEG-2 files.", project.path)
        self._survey = load_survey(project)
        edits = load_trace_edits(project)
        self._polarity = np.where(edits.flipped, -1, 1).astype(np.float32) * ~(
            edits.killed | self._survey.dead
        )
        self._open: OrderedDict[int, RecordFile] = OrderedDict()
        self._checked: set[int] = set()
        self._lock = threading.Lock()

    def __call__(self, traces: Ints) -> Gather:
        table = self._survey.traces
        file_of_row = table.file[traces]
        files = {int(index): self._linked[index] for index in np.unique(file_of_row) if index != NO_FILE}
        sampled = files.values() or self._linked
        interval = min(linked.interval for linked in sampled)
        count = 1 + max(round((linked.sample_count - 1) * linked.interval / interval) for linked in sampled)
        samples = np.zeros((len(traces), count), np.float32)
        for index, linked in files.items():
            rows = file_of_row == index
            with self._lock:
                block = self._file(index).read(table.number[traces[rows]])
            block[~np.isfinite(block)] = 0
            block = _resampled(block, linked.interval / interval)
            samples[rows, : block.shape[1]] = block
        samples *= self._polarity[traces, None]
        return Gather(traces, samples, interval, table.first_sample_time[traces])

    def close(self) -> None:
        with self._lock:
            while self._open:
                self._open.popitem()[1].close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _file(self, index: int) -> RecordFile:
        if index not in self._open:
            if index not in self._checked:
                self._linked[index].check(self._folder)
                self._checked.add(index)
            if len(self._open) == _OPEN_FILES:
                self._open.popitem(last=False)[1].close()
            self._open[index] = self._linked[index].open(self._folder)
        self._open.move_to_end(index)
        return self._open[index]


def _resampled(samples: Samples, factor: float) -> Samples:
    if factor == 1:
        return samples
    old = np.arange(samples.shape[1])
    new = np.arange(round(old[-1] * factor) + 1) / factor
    return np.array([np.interp(new, old, trace) for trace in samples], np.float32)
