"""An import that is tried without writing anything."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.records import open_records
from nearsurf.formats.tables.finding import table_as_it_stands
from nearsurf.formats.tables.reading import Column, ColumnsError
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.steps.importing.checks import SHARED_RECEIVERS
from nearsurf.steps.importing.column_roles import ROLES, roles_of
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.layout import RecordLayout
from nearsurf.steps.importing.notation import channels_in_words
from nearsurf.steps.importing.one_line import SwathError
from nearsurf.steps.importing.records import seismic_traces
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.importing.step import prepare
from nearsurf.survey.components import Component
from nearsurf.survey.survey import Survey

_LONGEST_RANGES = 24  # characters
_ROWS_SHOWN, _MOST_COLUMNS, _LONGEST_CELL = 50, 200, 60
_NO_STATIONS = "A model alone has no stations. Add the records or the picks of its line."


@dataclass(frozen=True)
class TableSample:
    """The start of a table, and how the import took its columns."""

    named: Path
    """As in the settings, where a workbook may stand for its sheet."""
    name: str
    headings: list[str]
    rows: list[list[str]]
    lines: list[int]
    columns: list[Column]
    roles: tuple[str, ...]
    """All that a column of such a table may hold."""


@dataclass(frozen=True)
class TrialImport:
    """One that is refused still has what helps to fix it: the first header, and the stations of a 3D survey."""

    survey: Survey | None
    first_header: dict[str, float]
    warnings: list[str]
    refusal: str
    contents: Sequence[str] = ()
    """A line for each component, and for the picks and the model."""
    shares_receivers: bool = False
    """Whether traces of one record stand at one receiver, with nothing to tell them apart."""
    tables: Mapping[str, TableSample] = field(default_factory=dict)
    """By the setting that names each."""
    in_doubt: str | None = None
    """The table whose columns the user must explain."""


def try_import(
    project: Project | None, folder: Path, settings: ImportSettings, monitor: Monitor
) -> TrialImport:
    draft = Draft.of(project) if project else Draft(folder)
    header = _first_header(draft, settings)
    try:
        trial, in_doubt = _tried(draft, settings, header, monitor), None
    except InputError as error:
        survey = Survey(draft.traces) if isinstance(error, SwathError) else None
        trial = TrialImport(survey, header, [], str(error))
        # Tables are read one after another, so it is the last one's.
        in_doubt = next(reversed(draft.readings), None) if isinstance(error, ColumnsError) else None
    tables = dict(_samples(draft, settings))
    return replace(trial, tables=tables, in_doubt=in_doubt if in_doubt in tables else None)


def _samples(draft: Draft, settings: ImportSettings) -> Iterator[tuple[str, TableSample]]:
    for name, reading in draft.readings.items():
        with suppress(InputError):
            if reading.path and (table := table_as_it_stands(reading.path, start_only=True)):
                headings = reading.headings if len(reading.headings) == table.width else table.headings
                rows = [
                    [cell.strip()[:_LONGEST_CELL] for cell in row] for row in table.rows.first(_ROWS_SHOWN)
                ]
                shown = (
                    [each.strip()[:_LONGEST_CELL] for each in table.headings],
                    rows,
                    list(table.lines[:_ROWS_SHOWN]),
                )
                if table.width <= _MOST_COLUMNS:
                    named, columns = getattr(settings, name), roles_of(headings, name)
                    yield name, TableSample(named, reading.path.name, *shown, columns, ROLES[name])


def _tried(draft: Draft, settings: ImportSettings, header: dict[str, float], monitor: Monitor) -> TrialImport:
    survey = prepare(draft, settings, monitor)
    if survey is None:
        return TrialImport(None, header, monitor.warnings, _NO_STATIONS)
    # The dialog has room for only the first few warnings.
    failed = {check.name: check.failure.finding for check in monitor.take_checks() if check.failure}
    warnings = sorted(monitor.warnings, key=lambda warning: not warning.startswith(tuple(failed.values())))
    return TrialImport(
        survey, header, warnings, "", [*_components(draft), *_results(draft)], SHARED_RECEIVERS in failed
    )


def _components(draft: Draft) -> Iterator[str]:
    layout = RecordLayout(draft.traces, seismic_traces(draft))
    if not layout.rows.size or np.all(layout.component == Component.UNLABELLED):
        return
    for component in Component:
        if (own := layout.component == component).any():
            channels = channels_in_words(layout.channel[own])
            named = len(channels) <= _LONGEST_RANGES and not layout.counted.any()
            yield f"{component.word.capitalize()}: {own.sum():,} traces" + f" on channels {channels}" * named


def _results(draft: Draft) -> Iterator[str]:
    for result in draft.results:
        if result.wave and result.kind in (Kind.PICKS, Kind.MODEL):
            count = f"{result.summary['picks']:,}" if result.kind is Kind.PICKS else result.name
            yield f"{result.wave.adjective} {result.kind}: {count}"


def _first_header(draft: Draft, settings: ImportSettings) -> dict[str, float]:
    if paths := [*settings.files, *(draft.folder / name for name in draft.record_paths)]:
        with suppress(InputError), open_records(paths[0], settings.interval) as records:
            return records.first_header()
    return {}
