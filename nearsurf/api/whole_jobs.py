"""Several steps in one go, with their tables and figures: the main job, and the demonstrations."""

from os import PathLike
from pathlib import Path

from nearsurf.api.progress import Progress, ProgressMonitor
from nearsurf.api.running import run_on_file
from nearsurf.core.monitor import Monitor
from nearsurf.formats.names import printable
from nearsurf.project.entries import Summary
from nearsurf.steps.demo.build import Case, DemoSettings, build_demo
from nearsurf.steps.demo.earlier import earlier_build, note_build
from nearsurf.steps.first_breaks.pick import PickSettings
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.modelling.delay_time import DelayTimeSettings
from nearsurf.steps.pipeline import Recipe, process_line
from nearsurf.steps.reporting.figures import FIGURE_FILES, write_figures
from nearsurf.steps.reporting.step import ReportSettings
from nearsurf.steps.run_folder import writing_results
from nearsurf.steps.statics.datum_settings import StaticsSettings

_REPORT = "report.pdf"


def run_line(
    out: str | PathLike[str],
    importing: ImportSettings,
    *,
    picking: PickSettings | None = None,
    modelling: DelayTimeSettings | None = None,
    statics: StaticsSettings | None = None,
    report: bool = True,
    progress: Progress | None = None,
) -> Summary:
    """From records to statics, as `nearsurf run` does: the project, tables, figures and report go into `out`."""
    recipe = Recipe(
        importing, picking or PickSettings(), modelling or DelayTimeSettings(), statics or StaticsSettings()
    )
    return main_job(recipe, Path(out), report, ProgressMonitor(progress))


def run_demo(
    folder: str | PathLike[str], case: Case = "refraction", *, progress: Progress | None = None
) -> Summary:
    """Build a demonstration line in a folder and process it, as `nearsurf demo --no-window` does."""
    return demonstration(DemoSettings(folder=Path(folder), case=case), ProgressMonitor(progress))


def main_job(recipe: Recipe, folder: Path, with_report: bool, monitor: Monitor) -> Summary:
    with writing_results(folder, [*FIGURE_FILES, *[_REPORT] * with_report], monitor):
        summary = _with_figures(process_line(recipe, folder, monitor), monitor)
        if with_report:
            settings = ReportSettings(out=folder / _REPORT, title=printable(folder.resolve().name))
            summary["report"] = run_on_file("report", Path(summary["project"]), settings, monitor)["file"]
    return summary | {"warnings": monitor.warnings}


def demonstration(settings: DemoSettings, monitor: Monitor) -> Summary:
    """One that the folder holds already is left as it is."""
    if (summary := earlier_build(settings)) is None:
        with writing_results(settings.folder, FIGURE_FILES, monitor):
            summary = _with_figures(build_demo(settings, monitor), monitor)
        note_build(settings, summary)
    else:
        monitor.warn(
            "This demonstration was built before, and is left as it is. Name another folder for a new one."
        )
    return summary | {"warnings": monitor.warnings}


def _with_figures(summary: Summary, monitor: Monitor) -> Summary:
    return summary | {"figures": [str(path) for path in write_figures(Path(summary["project"]), monitor)]}
