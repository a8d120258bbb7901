"""Files of records that repeat each other, or whose samples are not numbers."""

import filecmp
from pathlib import Path

import numpy as np

from nearsurf.core.checks import Check, Failure, Location
from nearsurf.core.monitor import Monitor
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.naming import first_few

_MOST_SAMPLES = 50_000_000  # a second or two of reading; of a larger import an even sample of traces is read
_BLOCK = 2_000_000  # samples at a time, which bounds the memory


def check_copies(draft: Draft, monitor: Monitor) -> None:
    """A copy counts its shots twice, and shifts every later shot of a spread that is laid out in order."""
    records, names = draft.files.records, draft.files.record_names
    first: dict[tuple[int, str], int] = {}
    copies = {}
    for file in np.unique(draft.traces.file[draft.traces.file >= 0]):
        original = first.setdefault((records[file].size, records[file].digest), file)
        paths = draft.folder / records[original].path, draft.folder / records[file].path
        # The digest is of pieces only. Files inside an archive have no other comparison.
        if original != file and (not all(map(Path.is_file, paths)) or filecmp.cmp(*paths, shallow=False)):
            copies[file] = f"{names[original]} and {names[file]}"
    if first:
        pairs = first_few(list(copies.values()))
        failure = Failure(
            f"These files are the same, so their shots count twice: {pairs}.",
            "Import into a new project without the copies. If a record is missing, fetch it from the recorder.",
            pairs,
            Location(trace=int(np.isin(draft.traces.file, list(copies)).argmax())),
        )
        monitor.judge(Check.at_most("Files that repeat another", len(copies), 0, failure))


def warn_of_bad_samples(draft: Draft, monitor: Monitor) -> None:
    """Of the files that this import adds. Every step reads such samples as zeros."""
    traces, records = draft.traces, draft.files.records
    held = draft.before.traces.file if draft.before else np.zeros(0, int)
    rows = np.flatnonzero((traces.file >= 0) & ~np.isin(traces.file, held))
    if not rows.size:
        return
    total = int(np.array([linked.sample_count for linked in records])[traces.file[rows]].sum())
    count = min(len(rows), max(len(rows) * _MOST_SAMPLES // total, 1))
    # At random, since a stride could step over a bad channel in every record.
    read = np.sort(np.random.default_rng(0).choice(rows, count, replace=False))
    files, bad, names = np.unique(traces.file[read]), [], draft.files.record_names
    for done, file in enumerate(files, 1):
        numbers, linked = traces.number[read[traces.file[read] == file]], records[file]
        with linked.open(draft.folder) as opened:
            for block in np.array_split(
                numbers, min(1 + len(numbers) * linked.sample_count // _BLOCK, len(numbers))
            ):
                monitor.check()
                finite = np.isfinite(opened.read(block)).all(1)
                bad += [f"trace {number + 1} of {names[file]}" for number in block[~finite]]
        monitor.progress("Checking samples", done, len(files))
    if bad:
        among = f" of the {count:,} that were checked" if count < len(rows) else ""
        monitor.warn(
            f"{len(bad)} trace{'s' * (len(bad) > 1)}{among} had samples that are NaN or infinite, which count as "
            f"zeros: {first_few(bad)}. Kill those traces if their first breaks are lost."
        )
