"""Settings and inputs that the steps which run the wave equation share."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Annotated, Literal

from pydantic import Field

from nearsurf.core.waves import Wave
from nearsurf.project.contents import geometry_entry, load_survey
from nearsurf.project.entries import Entry, Kind
from nearsurf.project.project import Project
from nearsurf.steps.settings import Place, Unit
from nearsurf.survey.survey import Survey
from nearsurf.waveform.modelling.executors import Resources, cluster

Top = Annotated[
    Literal["free", "absorbing"],
    Field(title="Top", description="A free surface that follows the topography, or one that absorbs."),
]
Records = Annotated[
    Literal["pressure", "velocity"] | None,
    Place.ADVANCED,
    Field(
        title="Records",
        description="What receivers record; by default vertical velocity under a free top, else pressure.",
    ),
]
Cell = Annotated[
    float | None,
    Unit("m"),
    Place.ADVANCED,
    Field(ge=1e-3, le=1e3, title="Cell", description="The grid's cell; by default 4.5 to the shortest wave."),
]
TimeStep = Annotated[
    float | None,
    Unit("s"),
    Place.ADVANCED,
    Field(
        ge=1e-7,
        title="Time step",
        description="Of the finite differences; by default the longest that is stable and accurate.",
    ),
]
Gigabytes = Annotated[
    float,
    Unit("GB"),
    Place.ADVANCED,
    Field(gt=0, title="Memory", description="The budget for wavefields. A job that cannot fit is refused."),
]
Scheduler = Annotated[
    str | None,
    Place.ADVANCED,
    Field(
        title="Scheduler",
        description="The address of a Dask scheduler to send shots to; by default this machine's threads.",
    ),
]
MEMORY = Resources().memory / 1e9


@contextmanager
def resources(scheduler: str | None, gigabytes: float) -> Iterator[Resources]:
    with cluster(scheduler) if scheduler else nullcontext() as executor:
        yield Resources(executor, 1e9 * gigabytes)


def p_wave_survey(project: Project) -> Survey:
    """The acoustic wave equation gives P waves alone, so it is compared with their component."""
    return load_survey(project).for_wave(Wave.P)


def record_entries(project: Project) -> list[Entry | None]:
    """What the traces that are read depend on."""
    return [geometry_entry(project), project.newest(Kind.TRACE_EDITS)]
