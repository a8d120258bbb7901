"""The main job in one go: import, pick, model, statics, and the tables of all three."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.project.contents import load_input_files
from nearsurf.project.entries import Summary
from nearsurf.project.project import Project
from nearsurf.steps.exporting.step import ExportSettings, export
from nearsurf.steps.first_breaks.pick import PickSettings, pick
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.importing.step import import_files
from nearsurf.steps.modelling.delay_time import DelayTimeSettings, delay_time
from nearsurf.steps.run_folder import PROJECT_NAME as PROJECT_NAME
from nearsurf.steps.run_folder import writing_results
from nearsurf.steps.statics.datum import compute_statics
from nearsurf.steps.statics.datum_settings import StaticsSettings
from nearsurf.steps.verdicts import judged_as_one

_TABLES = ("picks", "model", "statics")


@dataclass(frozen=True)
class Recipe:
    importing: ImportSettings
    picking: PickSettings = field(default_factory=PickSettings)
    modelling: DelayTimeSettings = field(default_factory=DelayTimeSettings)
    statics: StaticsSettings = field(default_factory=StaticsSettings)


def process_line(recipe: Recipe, folder: Path, monitor: Monitor) -> Summary:
    """Imported picks take the picker's place, and an imported model that of the delay times.

    Run again into the same folder, it adds results to the project there and keeps its manual picks.
    """
    importing = recipe.importing
    with line_in(folder, importing, _TABLES, monitor) as (project, summary):
        if not importing.picks:
            summary["pick"] = pick(project, recipe.picking, monitor)
        if not importing.model:
            wave = recipe.modelling.wave or summary["import" if importing.picks else "pick"].get("wave")
            summary["delay-time"] = delay_time(
                project, recipe.modelling.model_copy(update={"wave": wave}), monitor
            )
        # The folder may hold an earlier run for the other wave.
        wave = recipe.statics.wave or summary["import" if importing.model else "delay-time"].get("wave")
        summary["statics"] = compute_statics(
            project, recipe.statics.model_copy(update={"wave": wave}), monitor
        )
    return summary


@contextmanager
def line_in(
    folder: Path, importing: ImportSettings, exports: Sequence[str], monitor: Monitor
) -> Iterator[tuple[Project, Summary]]:
    """Import into the folder's project, let the block process it and add to the summary, then export tables."""
    tables = {what: folder / f"{what}.csv" for what in exports}
    for path in importing.tables:
        if path.resolve() in [table.resolve() for table in tables.values()]:
            raise InputError(
                "This input would be overwritten by a result.", "Choose another folder (--out).", path
            )
    with (
        writing_results(folder, [path.name for path in tables.values()], monitor),
        Project.opened_or_created(folder / PROJECT_NAME) as project,
    ):
        _refuse_another_line(project, importing)
        summary: Summary = {
            "project": str(folder / PROJECT_NAME),
            "import": import_files(project, importing, monitor),
        }
        yield project, summary
        steps = [each for each in summary.values() if isinstance(each, dict)]
        summary |= {"wave": steps[-1]["wave"]} | judged_as_one(steps)
        wave = Wave(summary["wave"]).at_receiver.value
        for what, path in tables.items():
            export(project, ExportSettings.model_validate({"what": what, "out": path, "wave": wave}), monitor)
        summary["tables"] = [str(path) for path in tables.values()]


def _refuse_another_line(project: Project, importing: ImportSettings) -> None:
    files = load_input_files(project)
    held = [linked.path for linked in files.records] or files.tables[:1]
    given = {path.resolve() for path in (*importing.files, *importing.tables)}
    paths = ((project.path.parent / name).resolve() for name in held)
    # Records may have been named by their folder or their archive.
    if any(given.isdisjoint((path, *path.parents)) for path in paths):
        raise InputError(
            "This project was made from other files, and two lines must not mix.",
            "Choose another folder (--out), or add to it with the import command.",
            project.path,
        )
