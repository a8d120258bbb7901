"""The step that compares two pick sets and merges them."""

from typing import Annotated

import numpy as np
from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.picking.qc.reciprocity import check_reciprocal_times
from nearsurf.project.contents import load_picked_survey, load_picks
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.steps.first_breaks.pick import summarize_picks
from nearsurf.steps.settings import NewName, PicksName, ResultName, Settings
from nearsurf.steps.step import Result, Step
from nearsurf.survey.picks import Origin, Picks


class MergePicksSettings(Settings):
    """Merge two pick sets into a new one. A manual pick wins; otherwise the other set only fills gaps."""

    picks_name: PicksName = None
    other: Annotated[str, ResultName(Kind.PICKS, newest_by_default=False)] = Field(
        title="Other picks", description="The set that fills the gaps, and whose manual picks are taken over."
    )
    name: NewName = None


def merge_picks(project: Project, settings: MergePicksSettings, monitor: Monitor) -> Summary:
    entries = _entries(project, settings)
    if entries[0] == entries[1]:
        raise InputError(f'Both pick sets are "{settings.other}".', "Name two different ones.", project.path)
    (survey, first), other = load_picked_survey(project, entries[0]), load_picks(project, entries[1])
    taken = (first.origin != Origin.MANUAL) & (~first.picked | (other.origin == Origin.MANUAL))
    merged = first.overlaid(other, taken)
    check_reciprocal_times(survey, merged, monitor)
    summary = summarize_picks(survey, merged) | compare_picks(first, other)
    result = Result(Kind.PICKS, settings.name or "merged", [merged], [], summary, entries[0].wave, entries)
    return STEP.file(project, settings, result, monitor)


def _entries(project: Project, settings: MergePicksSettings) -> tuple[Entry, Entry]:
    other = project.find(Kind.PICKS, settings.other)
    return project.find(Kind.PICKS, settings.picks_name, wave=other.wave), other


def compare_picks(first: Picks, other: Picks) -> Summary:
    difference = 1e3 * (first.time - other.time)[first.picked & other.picked]
    return {
        "in_both": len(difference),
        "median_difference_ms": round(float(np.median(difference)), 3) if difference.size else None,
        "rms_difference_ms": round(rms(difference), 3) if difference.size else None,
    }


STEP = Step("merge-picks", "Merge pick sets", MergePicksSettings, merge_picks)
