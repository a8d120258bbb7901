"""A result's figures, in words."""

from typing import Any

from nearsurf.project.entries import Entry, Kind
from nearsurf.project.row_edits import current_picks
from nearsurf.steps.first_breaks.merge import compare_picks
from nearsurf.steps.first_breaks.pick import summarize_picks
from nearsurf.steps.importing.info import survey_summary
from nearsurf.survey.survey import Survey
from nearsurf_app.state.document import Document

# Other figures of a summary repeat a setting, and the form shows those.
_FIGURES = {
    "velocities": ("Median velocities", " m/s"),
    "depths": ("Median depths", " m"),
    "picks": ("Picks", ""),
    "manual": ("Of them manual", ""),
    "set_aside": ("Set aside", ""),
    "rms_ms": ("RMS residual", " ms"),
    "chi_squared": ("Chi-squared", ""),
    "outliers": ("Outliers", ""),
    "smallest_ms": ("Smallest static", " ms"),
    "largest_ms": ("Largest static", " ms"),
}


def describe_result(document: Document, entry: Entry) -> str:
    """Its name, and a line for each figure. A step's summary may add lines of its own, under "findings"."""
    summary = entry.provenance.summary
    if entry.kind == Kind.PICKS:
        summary = _describe_picks(document, entry)
    figures = (
        f"{title}: {text}{unit}"
        for key, (title, unit) in _FIGURES.items()
        if (text := _text(summary.get(key)))
    )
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


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{count} {reason.replace('_', ' ')}" for reason, count in value.items() if count)
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if isinstance(value, int | float):
        return f"{value:,}" if isinstance(value, int) else f"{value:.4g}"
    return value or ""


def describe_survey(survey: Survey) -> str:
    return (
        "Traces: {traces:,}\nShots: {shots:,}\nReceivers: {receivers:,}\nLength: {length_m:,.6g} m\n"
        "Receiver spacing: {receiver_spacing_m:.4g} m\nLongest offset: {longest_offset_m:,.6g} m"
    ).format(**survey_summary(survey))
