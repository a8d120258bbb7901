"""What is meant by a folder, an archive or a workbook that is named for import."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables import geometry, picks, stations, topography
from nearsurf.formats.tables.reader import has_headings, the_sheet
from nearsurf.steps.importing.naming import first_few
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.importing.sorting import RECORDS, contents_of, format_of_records, setting_for

_HEADINGS = {
    "geometry": geometry.HEADINGS,
    "stations": stations.HEADINGS,
    "topography": topography.HEADINGS,
    "picks": picks.HEADINGS,
    "model": (),
    "references": (("x", "velocity_0"),),
    "dtau": (),
}


def with_contents(settings: ImportSettings, monitor: Monitor) -> ImportSettings:
    """With the records of each folder and archive in its place, and the sheet of each workbook."""
    named = {path.resolve() for path in settings.tables}
    values = {
        "files": tuple(file for path in settings.files for file in _records_in(path, named, monitor)),
        "sps": tuple(file for path in settings.sps for file in _sps_in(path)),
    }
    sheets = {name: _sheet(path, name) for name in _HEADINGS if (path := getattr(settings, name))}
    return settings.model_copy(update=values | sheets)


def _records_in(path: Path, named: set[Path], monitor: Monitor) -> list[Path]:
    """Tables among them are only pointed out: a folder may hold old versions, and an earlier run's results."""
    if (inside := contents_of(path)) is None:
        return [path]
    formats = {file: format_of_records(file) for file in inside}
    records = [file for file in inside if formats[file]]
    if not records:
        raise InputError(
            "There are no SEG-Y, SU, SEG-2 or SEG-D records in it.",
            "Name the folder or archive that has them; a table goes under its own flag, such as --picks.",
            path,
        )
    if len(kinds := {formats[file]: file.name for file in records}) > 1:
        raise InputError(
            f"It holds {' and '.join(f'{kind} ({name})' for kind, name in kinds.items())}, which may be the same "
            "shots twice.",
            "Name the files that are meant, as with *.sgy.",
            path,
        )
    if others := [file for file in inside if not formats[file] and file.resolve() not in named]:
        monitor.warn(
            f"{len(records)} files of records were taken from {path.resolve().name}, and {len(others)} other files "
            f"were not: {first_few([_with_flag(file) for file in others[:3]], len(others))}."
        )
    return records


def _with_flag(path: Path) -> str:
    setting = setting_for(path)
    return (
        path.name
        if setting in (None, RECORDS)
        else f"{path.name} (--{setting})".replace("header_map", "header-map")
    )


def _sps_in(path: Path) -> list[Path]:
    if (inside := contents_of(path)) is None:
        return [path]
    if found := [file for file in inside if setting_for(file) == "sps"]:
        return found
    raise InputError("There are no SPS files in it.", "Name the source, receiver and relation files.", path)


def _sheet(path: Path, setting: str) -> Path:
    """The one that is such a table; or else the one that could serve as it."""
    tests: list[Callable[[Path], bool]] = [
        lambda sheet: setting_for(sheet) == setting,
        partial(_has_any, _HEADINGS[setting]),
    ]
    return next((sheet for suits in tests if (sheet := the_sheet(path, suits)) != path), path)


def _has_any(choices: tuple[tuple[str, ...], ...], path: Path) -> bool:
    return any(has_headings(path, names) for names in choices)
