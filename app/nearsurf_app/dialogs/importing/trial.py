"""An import that is tried without writing anything."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.records import open_records
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.steps.importing.checks import SHARED_RECEIVERS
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
_NO_STATIONS = "A model alone has no stations. Add the records or the picks of its line."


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


def try_import(
    project: Project | None, folder: Path, settings: ImportSettings, monitor: Monitor
) -> TrialImport:
    draft = Draft.of(project) if project else Draft(folder)
    header = _first_header(draft, settings)
    try:
        survey = prepare(draft, settings, monitor)
    except InputError as error:
        return TrialImport(
            Survey(draft.traces) if isinstance(error, SwathError) else None, header, [], str(error)
        )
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
