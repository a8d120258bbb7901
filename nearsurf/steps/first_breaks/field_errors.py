"""The step that finds field errors, and corrects them in a way that can be taken back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from nearsurf.core.monitor import Monitor
from nearsurf.picking.qc.field_errors import FieldErrors, find_field_errors
from nearsurf.picking.qc.polarity import PolarityPattern
from nearsurf.project.contents import (
    geometry_entry,
    load_input_files,
    load_picked_survey,
    load_survey,
)
from nearsurf.project.entries import Entry, Kind, Provenance, Summary
from nearsurf.project.project import Project
from nearsurf.project.row_edits import current_trace_edits, set_trace_edits
from nearsurf.project.traces import TraceReader
from nearsurf.steps.areal.field_errors import areal_field_errors
from nearsurf.steps.settings import PicksName, Settings
from nearsurf.steps.step import Step
from nearsurf.survey.arrivals import Arrivals
from nearsurf.survey.corrections import Correction, Corrections
from nearsurf.survey.picks import Picks
from nearsurf.survey.survey import Survey


class FieldErrorsSettings(Settings):
    """Find mis-triggered shots, misplaced sources and reversed channels from the picks."""

    picks_name: PicksName = None
    correct: bool = Field(default=False, title="Correct", description="Correct all that is found.")
    take_back: bool = Field(
        default=False, title="Take back", description="First take back all earlier corrections."
    )


FaultsSettings = FieldErrorsSettings
"""The name under which it was released."""


@dataclass(frozen=True)
class Finding:
    correction: Correction
    figures: Summary


def field_errors(project: Project, settings: FieldErrorsSettings, monitor: Monitor) -> Summary:
    name = project.find(Kind.PICKS, settings.picks_name).name
    # Each of the two changes is a line of history, with the settings that repeat it alone.
    if settings.take_back:
        provenance = STEP.provenance(project, FieldErrorsSettings(picks_name=name, take_back=True))
        set_corrections(project, (), "Take back all corrections", provenance)
    findings = look_for_field_errors(project, project.find(Kind.PICKS, name), monitor)
    if settings.correct and findings:
        corrections = [*corrections_of(project), *(finding.correction for finding in findings)]
        provenance = STEP.provenance(project, FieldErrorsSettings(picks_name=name, correct=True))
        set_corrections(project, corrections, "Correct field errors", provenance)
    listed = [finding.figures | {"description": finding.correction.description} for finding in findings]
    return {
        "field_errors": listed,
        "faults": listed,  # the released name
        "found": len(findings),
        "corrections": len(corrections_of(project)),
    }


def look_for_field_errors(project: Project, entry: Entry, monitor: Monitor) -> list[Finding]:
    survey, picks = load_picked_survey(project, entry)
    if survey.is_areal:
        return [Finding(*each) for each in areal_field_errors(Arrivals.of(survey, picks), monitor)]
    if load_input_files(project).records:
        with TraceReader(project) as read:
            found = find_field_errors(survey, picks, read, monitor)
    else:
        found = find_field_errors(survey, picks, None, monitor)
    return [*_shot_findings(survey, found), *_polarity_findings(survey, found)]


def corrections_of(project: Project) -> tuple[Correction, ...]:
    return project.load(geometry_entry(project), Corrections).items


def set_corrections(
    project: Project, corrections: Sequence[Correction], action: str, provenance: Provenance | None = None
) -> None:
    """Every pick set moves with a corrected time zero, so that picks stay on their arrivals."""
    before, count = geometry_entry(project), len(load_survey(project))
    shift, flip = np.zeros(count), np.zeros(count, bool)
    for sign, items in ((-1, corrections_of(project)), (1, corrections)):
        for correction in items:
            shift[correction.traces] += sign * correction.time_shift
            flip[correction.traces] ^= correction.flip_polarity
    moved, flipped = np.flatnonzero(shift), np.flatnonzero(flip)
    with project.edit(action, provenance) as edit:
        after = edit.replace_part(before, Corrections(tuple(corrections)))
        set_trace_edits(
            project, edit, count, flipped, flipped=~current_trace_edits(project, count).flipped[flipped]
        )
        for entry in project.entries(Kind.PICKS):
            # Picks that were up to date with the geometry stay so.
            inputs = entry.provenance.inputs
            if inputs.get(before.id) == before.fingerprint:
                inputs = inputs | {after.id: after.fingerprint}
            time = project.load(entry, Picks).time
            rows = moved[moved < len(time)]
            edit.update_rows(
                entry,
                Picks,
                rows,
                {"time": time[rows] + shift[rows]},
                replace(entry.provenance, inputs=inputs),
            )


def _shot_findings(survey: Survey, found: FieldErrors) -> Iterator[Finding]:
    for trigger in found.trigger_delays:
        words = f"arrives {abs(1e3 * trigger.delay):.1f} ms too {'late' if trigger.delay > 0 else 'early'}"
        correction, figures = _about_shot(survey, trigger.shot, "trigger", words)
        yield Finding(
            replace(correction, time_shift=-trigger.delay),
            figures | {"error_ms": round(1e3 * trigger.delay, 2)},
        )
    for source in found.misplaced_sources:
        correction, figures = _about_shot(survey, source.shot, "source", f"was fired at {source.x:.6g} m")
        yield Finding(
            replace(correction, source=_on_surface(survey, source.x)), figures | {"found_x": source.x}
        )
    for spread in found.reversed_spreads:
        correction, figures = _about_shot(
            survey, spread.shot, "channel-order", "has its channels in reverse order"
        )
        yield Finding(replace(correction, reverse_spread=True), figures)


def _about_shot(survey: Survey, shot: int, kind: str, words: str) -> tuple[Correction, Summary]:
    """A correction that changes nothing yet, and the figures that every finding about a shot has."""
    x = float(survey.sources.x[survey.shot_source[shot]])
    all_components = survey.whole.shots[survey.whole.shot[survey.shots[shot][0]]]
    correction = Correction(f"Shot {shot + 1} at {x:.6g} m {words}", all_components)
    return correction, {"kind": kind, "shot": shot + 1, "source_x": x}


def _on_surface(survey: Survey, x: float) -> tuple[float, float, float]:
    (easting,), (northing,) = survey.line.locate(np.array([x]))
    return float(easting), float(northing), float(np.interp(x, survey.receivers.x, survey.receivers.z))


def _polarity_findings(survey: Survey, found: FieldErrors) -> Iterator[Finding]:
    for error in found.reversed_polarity:
        if error.pattern == PolarityPattern.RECEIVER:
            words = f"The receiver at {survey.receiver_chainage[error.traces[0]]:.6g} m has reversed polarity"
        elif error.pattern == PolarityPattern.CHANNEL:
            words = f"Channel {error.label} has reversed polarity"
        else:
            words = f"Scattered traces have reversed polarity ({len(error.traces)})"
        yield Finding(
            Correction(words, error.traces, flip_polarity=True),
            {"kind": "polarity", "traces": len(error.traces)},
        )


STEP = Step("field-errors", "Find field errors", FieldErrorsSettings, field_errors)
