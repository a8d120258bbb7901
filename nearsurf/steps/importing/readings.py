"""Handing each table of an import what the user has said of its columns and units."""

from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables.columns import Measure
from nearsurf.formats.tables.reading import TableReading
from nearsurf.formats.units import UNITS, Unit
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.settings import ImportSettings

_HEADER_UNITS = {"metres": "m", "feet": "ft"}


def reading_of(table: str, draft: Draft, settings: ImportSettings) -> TableReading:
    """For the table that this setting names. The draft keeps it, and so learns how the table was read."""
    units: dict[Measure, Unit] = {}
    if symbol := _length_unit(draft, settings):
        units |= {"horizontal": UNITS[symbol], "vertical": UNITS[symbol]}
    if settings.time_unit and table == "picks":
        units["time"] = UNITS[settings.time_unit]
    draft.readings[table] = TableReading(settings.columns_of(table), units, draft.utm_zone)
    return draft.readings[table]


def warn_of_idle_units(draft: Draft, settings: ImportSettings, monitor: Monitor) -> None:
    """A unit that reached no file must not pass for one that was honoured."""
    own_units = [
        path.name for path in (settings.model, settings.references, settings.dtau, *settings.sps) if path
    ]
    if settings.length_unit and (own_units or not draft.readings):
        monitor.warn(
            "The unit of length (--length-unit) is for geometry, stations, topography and picks, and was not used "
            f"for {', '.join(own_units) or 'the headers (--header-unit)'}."
        )
    if settings.time_unit and not settings.picks:
        monitor.warn("The unit of time (--time-unit) is for picks, and none were imported.")
    if (
        settings.header_unit
        and not draft.files.records
        and not (_length_unit(draft, settings) and draft.readings)
    ):
        monitor.warn(
            "The unit of positions (--header-unit) is for the headers of records, and there are none."
        )


def _length_unit(draft: Draft, settings: ImportSettings) -> str | None:
    """With no records, a unit for their headers can only be meant for the tables."""
    return settings.length_unit or (
        None if draft.files.records else _HEADER_UNITS.get(settings.header_unit or "")
    )
