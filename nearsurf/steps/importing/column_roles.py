"""How the user says what a table's columns hold: [TABLE=]ROLE[:UNIT],... A ValueError says what is wrong."""

from nearsurf.formats.tables.columns import keys_of, measure_of, quantity_of, read_heading
from nearsurf.formats.tables.reading import UNUSED, Column
from nearsurf.formats.units import UNITS, Unit, unit_called

_PLACE = ("x", "y", "z", "latitude", "longitude")
_ENDS = tuple(
    f"{end}_{part}" for end in ("source", "receiver") for part in (*_PLACE, "depth", "station", "line")
)
_TRACES = (*_ENDS, "file", "trace", "record", "channel", "first_sample_time")
ROLES = {
    "geometry": (*_TRACES, "component", "x", "y", "z", "has_receiver", "shot", "first_receiver", "channels"),
    "stations": ("station", *_PLACE, "slope_distance", "line", "index", "code", "kind"),
    "topography": (*_PLACE, "slope_distance", "station"),
    "picks": ("time", "uncertainty", *_TRACES, "shot", "valid", "origin"),
}
"""By the setting that names the table."""


def parse_columns(text: str) -> tuple[str | None, tuple[Column, ...]]:
    """The table, where it is named, and its columns in the order of the file."""
    table, _, listed = (part.strip() for part in text.rpartition("="))
    if table and table not in ROLES:
        raise ValueError(f'"{table}" is none of the tables {", ".join(ROLES)}')
    roles = ROLES[table] if table else tuple(dict.fromkeys(role for each in ROLES.values() for role in each))
    columns = tuple(_column(item.strip(), roles) for item in listed.split(","))
    keys = [read_heading(column.role).key for column in columns if column.role != UNUSED]
    if twice := [key for key in keys if keys.count(key) > 1]:
        raise ValueError(f"two columns are both {twice[0]}")
    return table or None, columns


def roles_of(headings: list[str], table: str) -> list[Column]:
    """What these headings stand for, in the words of ROLES. Of rivals for one role, none is chosen."""
    found: list[Column] = []
    keys = keys_of(headings)
    for heading, key in zip(headings, keys, strict=True):
        role = _role(heading, key, ROLES[table]) or UNUSED
        role = UNUSED if keys.count(key) > 1 else role
        unit = read_heading(heading).unit
        found.append(Column(role, unit if unit in units_for(role) else None))
    return found


def units_for(role: str) -> list[Unit]:
    measure = "time" if role == "uncertainty" else measure_of(role)
    return [unit for unit in UNITS.values() if measure and unit.quantity == quantity_of(measure)]


def _column(item: str, roles: tuple[str, ...]) -> Column:
    name, _, symbol = (part.strip() for part in item.partition(":"))
    if name in ("", UNUSED):
        return Column(UNUSED)
    heading = read_heading(name)
    if not (role := _role(name, heading.key, roles)):
        raise ValueError(f'"{name}" is none of {", ".join(roles)}, or - for a column that is not used')
    unit = unit_called(symbol) if symbol else heading.unit
    if (symbol or unit) and unit not in units_for(role):
        known = ", ".join(each.symbol for each in units_for(role))
        raise ValueError(f"{role} can be in {known}" if known else f"{role} has no unit")
    return Column(role, unit)


def _role(name: str, key: str, roles: tuple[str, ...]) -> str | None:
    if key == "x" and "slope_distance" in roles and any(word in name.lower() for word in ("slope", "tape")):
        return "slope_distance"
    return next((role for role in roles if read_heading(role).key == key), None)
