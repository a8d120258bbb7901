"""Adding references and Δτ picks to an import."""

from nearsurf.core.monitor import Monitor
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.step import Result
from nearsurf.survey.survey import Survey


def converted_results(settings: ImportSettings, survey: Survey, monitor: Monitor) -> list[Result]:
    return []
