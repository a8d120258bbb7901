"""The step that finds a project's records again after they have moved or changed."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.containers import is_workbook, member_identity, members
from nearsurf.formats.records import open_records
from nearsurf.project.contents import load_input_files, load_survey
from nearsurf.project.entries import Kind, Summary
from nearsurf.project.input_files import LinkedRecords, relative_path
from nearsurf.project.project import Project
from nearsurf.steps.settings import Flags, Settings
from nearsurf.steps.step import Step


class RelinkSettings(Settings):
    """Find records that have moved, been renamed or changed. Picks, geometry and results stay."""

    places: Annotated[tuple[Path, ...], Flags()] = Field(
        default=(),
        title="Look in",
        description="Files, or folders to search; by default the project's folder.",
    )
    accept_changed: bool = Field(
        default=False,
        title="Accept changed files",
        description="Also take a file whose content differs, if it has the same traces in the same order.",
    )


def relink(project: Project, settings: RelinkSettings, monitor: Monitor) -> Summary:
    folder, files = project.path.parent, load_input_files(project)
    records, lost = list(files.records), list(files.troubles(folder))
    if not lost:
        return {"relinked": 0, "missing": []}
    intact = {(folder / linked.path).resolve() for at, linked in enumerate(records) if at not in lost}
    sizes = {
        path: identity[0] if (identity := member_identity(path)) else path.stat().st_size
        for file in _files_in(settings.places or [folder], monitor)
        for path in (file, *_packed_in(file))
        if path not in intact
    }
    # One file that is named for one that is lost is meant, whatever it is called.
    named = [path for path in settings.places if path.is_file() and len(lost) == len(settings.places) == 1]
    missing = []
    for done, index in enumerate(lost, 1):
        linked = records[index]
        alike = [path for path in sizes if path.name.lower() == Path(linked.path).name.lower()]
        in_place = (
            [folder / linked.path]
            if (folder / linked.path).is_file() or member_identity(folder / linked.path)
            else []
        )
        if same := _find_same(linked, alike, sizes):
            records[index] = replace(linked, path=relative_path(same, folder))
            del sizes[same]
        elif changed := named or alike or in_place:
            records[index] = _take_changed(project, index, changed, settings, monitor)
        else:
            missing.append(linked.path)
        monitor.progress("Comparing files", done, len(lost))
    _report_missing(project, missing, len(lost), monitor)
    monitor.check()
    with project.edit(STEP.title, STEP.provenance(project, settings)) as edit:
        edit.put(Kind.FILES, [replace(load_input_files(project), records=tuple(records))])
    return {"relinked": len(lost) - len(missing), "missing": missing, "warnings": monitor.take_new_warnings()}


def _find_same(linked: LinkedRecords, alike: list[Path], sizes: dict[Path, int]) -> Path | None:
    """Without a digest, as in the earliest projects, only a name that is `alike` tells files of one size apart."""
    pool = [*alike, *sizes] if linked.digest else alike
    return next((path for path in pool if sizes[path] == linked.size and linked.is_at(path)), None)


def _files_in(places: Sequence[Path], monitor: Monitor) -> Iterator[Path]:
    for place in places:
        if not place.exists():
            raise InputError("There is no such file or folder.", "Check its name.", place)
        if place.is_file():
            yield place.resolve()
        for folder, _, names in os.walk(place):
            monitor.check()
            yield from (path.resolve() for name in sorted(names) if (path := Path(folder, name)).is_file())


def _packed_in(path: Path) -> list[Path]:
    with suppress(InputError, OSError):
        return members(path) if path.suffix.lower() == ".zip" and not is_workbook(path) else []
    return []


def _take_changed(
    project: Project, index: int, paths: Sequence[Path], settings: RelinkSettings, monitor: Monitor
) -> LinkedRecords:
    linked, path = load_input_files(project).records[index], paths[0]
    if len(paths) > 1:
        raise InputError(
            f"{len(paths)} files have this name, and none is as imported.", "Name the right one.", path
        )
    if not settings.accept_changed:
        raise InputError(
            "These are not the records as they were imported.",
            "Find the original; or, if the traces are the same ones, accept changed files (--accept-changed).",
            path,
        )
    traces = load_survey(project).traces
    used = traces.number[traces.file == index].max(initial=-1) + 1
    with open_records(path, linked.interval) as records:
        if records.trace_count < max(used, linked.trace_count):
            raise InputError(
                f"The file has {records.trace_count} traces, where there were {max(used, linked.trace_count)}.",
                "Find the original, or import this one into a new project.",
                path,
            )
        monitor.warn(
            f"{path.name} has changed. The project keeps its positions, timing and picks: check that they still fit."
        )
        return LinkedRecords.of(records, project.path.parent)


def _report_missing(project: Project, missing: Sequence[str], lost: int, monitor: Monitor) -> None:
    if not missing:
        return
    names = Path(missing[0]).name + (f" and {len(missing) - 1} more files" if len(missing) > 1 else "")
    if len(missing) == lost:
        raise InputError(
            f"{names} could not be found.", "Name the folder that holds the records now.", project.path
        )
    monitor.warn(f"{names} could not be found; look in another folder too.")


STEP = Step("relink", "Relink records", RelinkSettings, relink)
