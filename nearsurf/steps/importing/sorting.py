"""Telling records from tables, and one table from another, for files that arrive in a heap."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.formats.containers import is_workbook, members
from nearsurf.formats.recognition import model_format, pick_reader
from nearsurf.formats.records import record_format
from nearsurf.formats.sps.records import is_sps
from nearsurf.formats.tables import geometry, picks, station_list
from nearsurf.formats.tables.columns import read_heading
from nearsurf.formats.tables.finding import table_as_it_stands
from nearsurf.formats.tables.reader import has_headings
from nearsurf.formats.tables.table import Table
from nearsurf.formats.tables.text import is_text
from nearsurf.project.project import SUFFIX
from nearsurf.steps.importing.spread import in_natural_order

RECORDS = "files"
# In this order: a pick table has the columns of a geometry table too.
_TELLING_COLUMNS = (
    *(("picks", columns) for columns in picks.HEADINGS),
    *(("geometry", columns) for columns in (*geometry.HEADINGS, station_list.REQUIRED)),
    ("dtau", ("receiver_x", "reference_x", "p")),
    ("header_map", ("field", "place")),
)
_BY_WIDTH = {2: "topography", 3: "picks"}  # where the headings say nothing
_DEEPEST = 3  # folders below the one that is named


@dataclass
class SortedInputs:
    records: list[Path] = field(default_factory=list)
    """With whatever was named and is not recognised."""
    sps: list[Path] = field(default_factory=list)
    tables: dict[str, Path] = field(default_factory=dict)
    """By the import setting that takes each."""


def sort_inputs(paths: Sequence[Path]) -> SortedInputs:
    found = SortedInputs()
    for path, is_named in _with_contents(paths):
        setting = setting_for(path, guessing=is_named)
        if setting == "sps":
            found.sps.append(path)
        elif setting and setting != RECORDS and setting not in found.tables:
            found.tables[setting] = path
        elif is_named or setting == RECORDS:
            found.records.append(path)  # the import will say what is wrong with it
    return found


def contents_of(path: Path) -> list[Path] | None:
    """The files of a folder or a zip in natural order, down to the first level that has records; else None."""
    if path.is_dir():
        levels = _levels(path)
    elif (inside := [] if is_workbook(path) else members(path)) and path / "doc.kml" not in inside:
        depths = sorted({len(file.parts) for file in inside})
        levels = ([file for file in inside if len(file.parts) == depth] for depth in depths)
    else:
        return None
    files: list[Path] = []
    for level in levels:
        files += map(Path, in_natural_order(level))
        if any(map(format_of_records, level)):
            break
    return files


def format_of_records(path: Path) -> str | None:
    try:
        return None if is_text(path) else record_format(path)
    except InputError:
        return None


def setting_for(path: Path, guessing: bool = False) -> str | None:
    """The import setting that takes a file. With `guessing`, any table of numbers is given one."""
    try:
        return _table_setting(path, guessing) if is_text(path) else RECORDS if record_format(path) else None
    except InputError:
        return None


def _with_contents(paths: Sequence[Path]) -> Iterator[tuple[Path, bool]]:
    """Each file, and whether the user named that very one."""
    for path in map(Path, in_natural_order(paths)):
        try:
            sheets = members(path) if is_workbook(path) else []
            inside = sheets if len(sheets) > 1 else contents_of(path)
        except InputError:
            inside = None
        known = [file for file in inside or () if setting_for(file)]
        yield from [(file, False) for file in known] or [(path, True)]


def _levels(folder: Path) -> Iterator[list[Path]]:
    folders = [folder]
    for _ in range(_DEEPEST + 1):
        try:
            entries = [entry for each in folders for entry in each.iterdir() if entry.name[0] not in ".~"]
        except OSError as error:
            mend = "Check its permissions and that its disk is connected."
            raise InputError(f"The folder cannot be read ({error.strerror}).", mend, error.filename) from None
        yield [entry for entry in entries if entry.is_file() and SUFFIX not in entry.suffix]
        folders = [entry for entry in entries if entry.is_dir()]


def _table_setting(path: Path, guessing: bool) -> str | None:
    for setting, recognises in (("sps", is_sps), ("model", model_format), ("picks", pick_reader)):
        if recognises(path):
            return setting
    for setting, columns in _TELLING_COLUMNS:
        if has_headings(path, columns):
            return setting
    if (table := table_as_it_stands(path, start_only=True)) is None:
        return None
    if "x" in table or "latitude" in table:
        return "stations" if _names_stations(table) or "z" not in table else "topography"
    if table.width == 2 and "station" in table and "z" in table:
        return "topography"
    if table.is_bare and station_list.could_be_one(table):
        return "geometry"
    if not guessing:
        return None
    # A station stands once in its table, and a shot has many picks.
    repeats = len(set(table.rows.column(0))) < len(table)
    return _BY_WIDTH.get(table.width, "picks" if repeats else "stations")


def _names_stations(table: Table) -> bool:
    """A column headed No. beside distances and heights only counts the levels."""
    plainly = any(read_heading(heading).key == "station" for heading in table.headings)
    return plainly or ("station" in table and ("y" in table or "latitude" in table))
