"""A result's figures, in words."""

from typing import Any

from nearsurf.project.entries import Entry, Kind
from nearsurf.project.row_edits import current_picks
from nearsurf.steps.first_breaks.merge import compare_picks
from nearsurf.steps.first_breaks.pick import summarize_picks
from nearsurf.steps.importing.info import survey_summary
from nearsurf.steps.wording import RESULT_FIGURES, SURVEY_FIGURES, figures_in_words
from nearsurf.survey.survey import Survey
from nearsurf_app.state.document import Document


def describe_result(document: Document, entry: Entry) -> str:
    """Its name, and a line for each figure. A step's summary may add lines of its own, under "findings"."""
    summary = entry.provenance.summary
    if entry.kind == Kind.PICKS:
        summary = _describe_picks(document, entry)
    figures = (f"{title}: {text}" for title, text in figures_in_words(summary, RESULT_FIGURES))
    return "\n".join([f"“{entry.name}”", *figures, *summary.get("findings", ())])


def _describe_picks(document: Document, entry: Entry) -> dict[str, Any]:
    """Counted afresh, since picks are edited."""
    picks = current_picks(document.project, entry, len(document.survey))
    counts = summarize_picks(document.survey, picks)
    summary = counts | {"picks": f"{counts['picks']:,} of {counts['traces']:,} traces"}
    other = document.compared(Kind.PICKS)
    if other and other != entry:
        found = compare_picks(picks, current_picks(document.project, other, len(picks)))
        line = f"Shared with “{other.name}”: {found['in_both']:,}"
        differences = (
            ", later by a median {median_difference_ms:.2f} ms; RMS difference {rms_difference_ms:.2f} ms"
        )
        summary["findings"] = [line + (differences.format(**found) if found["in_both"] else "")]
    return summary


def describe_survey(survey: Survey) -> str:
    return "\n".join(
        f"{title}: {text}" for title, text in figures_in_words(survey_summary(survey), SURVEY_FIGURES)
    )
