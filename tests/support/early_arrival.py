"""The early-arrival demonstration line, shot once for all tests, and projects of it."""

from functools import cache

from nearsurf.core.monitor import Monitor
from nearsurf.project.project import Project
from nearsurf.steps.demo.early_arrival import RECORDS, START, write_line
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.importing.step import import_files
from nearsurf.synthetic.early_arrival import early_arrival_line


@cache
def shot_line():
    return early_arrival_line(Monitor())


def new_project(folder):
    """With the records and a model named "start"; the wavelet and the true grid lie beside it."""
    write_line(folder, shot_line())
    with Project.create(folder / "line.nearsurf") as project:
        import_files(
            project, ImportSettings(files=(folder / RECORDS,), model=folder / START, name="start"), Monitor()
        )
    return project.path
