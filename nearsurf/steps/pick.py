"""The step that picks first breaks."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from nearsurf.core.arrays import Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.picking.automatic import pick_first_breaks
from nearsurf.picking.options import Phase, PickOptions
from nearsurf.project.contents import geometry_entry, load_picks, load_survey
from nearsurf.project.entries import Kind, Summary
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.steps.settings import Metres, NewName, ResultName, Settings
from nearsurf.steps.step import Result, Step
from nearsurf.survey.picks import Origin, Picks


class PickSettings(Settings):
    """Pick first breaks automatically, into a new pick set that keeps the manual picks of an earlier one."""

    phase: Phase = Field(
        Phase.ONSET,
        title="Phase",
        description="The onset for impulsive sources; a peak or trough for vibroseis.",
    )
    min_offset: Metres = Field(
        None, ge=0, title="Nearest offset", description="Leave nearer traces unpicked."
    )
    max_offset: Metres = Field(
        None, gt=0, title="Farthest offset", description="Leave farther traces unpicked."
    )
    picks_name: Annotated[str | None, ResultName(Kind.PICKS)] = Field(
        None,
        title="Keep manual picks of",
        description="The set whose manual picks are kept; by default the newest.",
    )
    name: NewName = None

    @model_validator(mode="after")
    def _offsets_in_order(self) -> Self:
        if self.min_offset and self.max_offset and self.min_offset >= self.max_offset:
            raise ValueError("the nearest offset must be less than the farthest")
        return self


def pick(project: Project, settings: PickSettings, monitor: Monitor) -> Summary:
    earlier = (
        project.find(Kind.PICKS, settings.picks_name) if settings.picks_name else project.newest(Kind.PICKS)
    )
    picks = load_picks(project, earlier)
    picks = picks.updated(picks.origin != Origin.MANUAL, np.nan, np.nan, Origin.NONE)
    geometry = geometry_entry(project)
    picks = _picked(project, settings, monitor, picks, None)
    if not picks.picked.any():
        raise InputError(
            "No first break was found on any trace.",
            "Check the offset range, and that the records hold data after time zero.",
            project.path,
        )
    result = Result(Kind.PICKS, settings.name or "first breaks", [picks], [geometry], summarize_picks(picks))
    return STEP.file(project, settings, result, monitor)


def _picked(
    project: Project, settings: PickSettings, monitor: Monitor, existing: Picks, traces: Ints | None
) -> Picks:
    options = PickOptions(settings.phase, settings.min_offset, settings.max_offset)
    with TraceReader(project) as read:
        return pick_first_breaks(load_survey(project), read, options, monitor, existing, traces)


def summarize_picks(picks: Picks) -> Summary:
    manual = picks.picked & (picks.origin == Origin.MANUAL)
    return {"traces": len(picks), "picks": int(picks.picked.sum()), "manual": int(manual.sum())}


STEP = Step("pick", "Pick first breaks", PickSettings, pick)
