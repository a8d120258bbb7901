"""The report's tables: what was found, and every setting with which it was found."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from nearsurf.core.waves import Wave
from nearsurf.project.contents import is_areal, load_input_files, load_picked_survey, load_survey
from nearsurf.project.entries import RESULT_NOUNS, Entry
from nearsurf.statics.velocity_field import VelocityFunction
from nearsurf.steps.first_breaks.pick import summarize_picks
from nearsurf.steps.importing.info import survey_summary
from nearsurf.steps.reporting.subject import StackQc, Subject
from nearsurf.steps.wording import (
    RESULT_FIGURES,
    SURVEY_FIGURES,
    figures_in_words,
    names_in_words,
    settings_in_words,
)
from nearsurf.survey.components import Component

Rows: TypeAlias = list[tuple[str, str]]
"""Labels and values. A row with no label is a sentence across the column."""

_DATUM_FIGURES = {"datum": ("Datum", "m"), "replacement_velocity": ("Replacement velocity", "m/s")}
_SIGN_OF_STATICS = "Corrected time = recorded time + static."
_CONVENTIONS = (
    "Times count from the shot. Elevations are positive up. On a 2D line, positions are distances along it."
)


@dataclass(frozen=True)
class Block:
    """A run of a table's rows under one heading."""

    heading: str
    rows: Rows
    colour: str = "black"
    """Of the heading."""


def summary_blocks(subject: Subject, qc: StackQc | str) -> list[Block]:
    line = figures_in_words(survey_summary(load_survey(subject.project)), SURVEY_FIGURES)
    if subject.component is not Component.UNLABELLED:
        line.append(("Component shown", subject.component.word))
    if names := load_input_files(subject.project).record_names:
        line.append(("Records", names_in_words(names)))
    blocks = [
        Block("Survey" if is_areal(subject.project) else "Line", line),
        *(
            Block(heading_of(entry), _wave_of(entry) + _without_failures(_findings(subject, entry), subject))
            for entry in subject.results
        ),
        Block("Stacks", _sentences(_stack_findings(qc))),
        Block("Conventions", _sentences([*[_SIGN_OF_STATICS] * bool(subject.solution.entry), _CONVENTIONS])),
    ]
    return [block for block in blocks if block.rows]


def settings_blocks(subject: Subject, qc: StackQc | str) -> list[Block]:
    """The steps that made no result of their own, such as imports and corrections, come from the history."""
    blocks = [
        Block(f"{item.action}, {item.time[:10]}", _settings(item.step, item.settings, {}))
        for item in subject.project.history()
        if item.step in ("import", "faults")
    ]
    for entry in subject.results:
        made = entry.provenance
        rows = [] if made.step == "import" else _settings(made.step, made.settings, made.summary)
        blocks.append(
            Block(heading_of(entry), [("Made by", f"{made.step or 'hand'}, {entry.created[:10]}"), *rows])
        )
    if isinstance(qc, StackQc):
        values = qc.settings.model_dump(
            mode="json", exclude={"velocity", "find_velocities", "velocity_picks"}
        )
        blocks += [
            Block("Stacks", _settings("stack", values, {})),
            Block("Stacking velocities, as ms:m/s", _sentences(map(_picks_of, qc.field.functions))),
        ]
    return blocks


def _stack_findings(qc: StackQc | str) -> list[str]:
    if isinstance(qc, str):
        return []
    before, after = qc.before, qc.after
    return [
        f"From “{before.title}” to “{after.title}”:",
        *before.quality.changes_to(after.quality),
        *qc.warnings,
    ]


def _wave_of(entry: Entry) -> Rows:
    wave = "P at sources, S at receivers" if entry.wave is Wave.PS else entry.wave.name if entry.wave else ""
    return [("Wave", wave)]


def _without_failures(rows: Rows, subject: Subject) -> Rows:
    """A failed check is a warning too, and the verdict has told of it."""
    told = {f"{check.failure.finding} {check.failure.mend}" for check in subject.checks if check.failure}
    return [(label, text) for label, text in rows if text not in told]


def _picks_of(function: VelocityFunction) -> str:
    picks = zip(1e3 * function.time, function.velocity, strict=True)
    return f"At {function.x:g} m:  " + ", ".join(f"{time:.0f}:{velocity:.0f}" for time, velocity in picks)


def _sentences(texts: Iterable[str]) -> Rows:
    return [("", text) for text in texts]


def heading_of(entry: Entry) -> str:
    noun = RESULT_NOUNS[entry.kind]
    return f"{noun[0].upper()}{noun[1:]} “{entry.name}”"


def _findings(subject: Subject, entry: Entry) -> Rows:
    # An import's summary and warnings are about all of its files, not about this result.
    imported = entry.provenance.step == "import"
    summary = {} if imported else entry.provenance.summary
    figures = (
        summarize_picks(*load_picked_survey(subject.project, entry)) if entry == subject.picks else summary
    )
    remarks = ["Imported."] if imported else [*summary.get("findings", ()), *summary.get("warnings", ())]
    if subject.project.is_outdated(entry):
        remarks.append("OUT OF DATE: what this was made from has changed since.")
    return figures_in_words(figures, RESULT_FIGURES | _DATUM_FIGURES) + _sentences(remarks)


def _settings(command: str | None, values: Mapping[str, Any], derived: Mapping[str, Any]) -> Rows:
    """Only those that have a value, and no switch that was left off. A result's name is in its heading."""
    values = {key: value for key, value in values.items() if key != "name"}
    changed = dict(settings_in_words(command, values, skip_defaults=True))
    rows = settings_in_words(command, values, derived)
    return [(title, text) for title, text in rows if text and (text != "no" or title in changed)]
