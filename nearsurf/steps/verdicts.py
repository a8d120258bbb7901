"""The verdict of a result: the worst of its own checks, and of those failed by what it was made from."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from nearsurf.core.checks import Check, Verdict
from nearsurf.core.waves import Wave
from nearsurf.project.entries import Entry, Summary
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.survey import Survey


def judged(own: Sequence[Check], made_from: Iterable[Entry | None] = ()) -> Summary:
    """The `verdict` and `checks` of a summary. A check that was made afresh replaces an inherited one."""
    afresh = {check.name for check in own}
    inherited = (
        replace(check, inherited_from=check.inherited_from or entry.name)
        for entry in filter(None, made_from)
        for check in entry.checks
        if check.failure and check.name not in afresh
    )
    checks = [*own, *dict.fromkeys(inherited)]
    return {
        "verdict": Verdict.worst(check.verdict for check in checks).value,
        "checks": [check.as_json() for check in checks],
    }


def judged_as_one(steps: Iterable[Summary]) -> Summary:
    """For a job of several steps: each check once, under the step that made it."""
    by_origin: dict[Check, Check] = {}
    for check in (Check.from_json(stored) for step in steps for stored in step.get("checks", ())):
        by_origin.setdefault(replace(check, inherited_from=None), check)
    return judged(list(by_origin.values()))


def placed_on_map(survey: Survey | None, checks: Sequence[Check]) -> list[Check]:
    """In a 3D survey a distance along the line would say nothing, so failures are placed by coordinates."""
    return [
        replace(check, failure=replace(failure, where=survey.in_words(failure.location)))
        if isinstance(survey, ArealSurvey) and (failure := check.failure) and failure.location
        else check
        for check in checks
    ]


def wave_summary(wave: Wave) -> Summary:
    """A converted wave goes by the one that the receivers record, and names that of each end as well."""
    ends = {"source_wave": wave.at_source.value, "receiver_wave": wave.at_receiver.value}
    return {"wave": wave.at_receiver.value} | (ends if wave is Wave.PS else {})
