"""An import that is tried without writing anything."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.records import open_records
from nearsurf.project.project import Project
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.one_line import SwathError
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.importing.step import prepare
from nearsurf.survey.survey import Survey

_NO_STATIONS = "A model alone has no stations. Add the records or the picks of its line."


@dataclass(frozen=True)
class TrialImport:
    """One that is refused still has what helps to mend it: the first header, and the stations of a 3D survey."""

    survey: Survey | None
    first_header: dict[str, float]
    warnings: list[str]
    refusal: str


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
    return TrialImport(survey, header, monitor.warnings, _NO_STATIONS if survey is None else "")


def _first_header(draft: Draft, settings: ImportSettings) -> dict[str, float]:
    if paths := [*settings.files, *(draft.folder / name for name in draft.record_paths)]:
        with suppress(InputError), open_records(paths[0], settings.interval) as records:
            return records.first_header()
    return {}
