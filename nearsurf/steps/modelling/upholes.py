"""Finding a project's uphole times: in the SPS files that it was imported from, or in its trace headers."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.segy.origins import read_header_times
from nearsurf.formats.sps.geometry import with_companions
from nearsurf.formats.sps.records import is_sps
from nearsurf.formats.sps.statics import read_sps
from nearsurf.project.contents import load_input_files, record_paths
from nearsurf.project.project import Project
from nearsurf.statics.by_trace import station_medians
from nearsurf.survey.survey import Survey


def find_upholes(project: Project, survey: Survey, file: Path | None, monitor: Monitor) -> Floats | None:
    """Seconds for each source, NaN where it has none; None where none has. A `file` that is named must have them."""
    if file:
        times = read_sps([file]).upholes(survey)
        if not np.isfinite(times).any():
            raise InputError(
                "The file has no uphole time at any source of this line.",
                "Choose the line's SPS source file, or leave it out.",
                file,
            )
        return times
    times = _in_headers(project, survey.whole, monitor)
    # SPS overrides the headers, as it does for positions and depths.
    for path in _imported_sps(project, bool(survey.sources.depth.any()), monitor):
        with suppress(InputError):  # a file of relations has no points
            if (points := read_sps([path])).is_source.any():
                listed = points.upholes(survey)
                times = np.where(np.isfinite(listed), listed, times)
    return times if np.isfinite(times).any() else None


def _in_headers(project: Project, survey: Survey, monitor: Monitor) -> Floats:
    """One trace of each shot is enough, and spares reading every header of a long line."""
    rows, count = survey.shots.first_rows, len(survey.sources)
    if load_input_files(project).troubles(project.path.parent):
        if survey.sources.depth.any():
            monitor.warn(
                "The records have moved or changed, so any uphole times in their headers were not used."
            )
        return np.full(count, np.nan)
    times = read_header_times(record_paths(project), survey.traces.take(rows), monitor).uphole
    return station_medians(np.where(times > 0, times, np.nan), survey.source[rows], count)


def _imported_sps(project: Project, buried: bool, monitor: Monitor) -> list[Path]:
    tables = [project.path.parent / name for name in load_input_files(project).tables]
    for path in tables:
        if buried and path.suffix.lower() in (".sps", ".s", ".s01") and not path.is_file():
            monitor.warn(
                f"{path.name} has moved, so its uphole times were not used. Name it with --uphole-file."
            )
    return [each for path in tables if path.is_file() and is_sps(path) for each in with_companions([path])]
