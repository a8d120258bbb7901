"""The block that opens a report: whether its result can be used, and each check that failed."""

from nearsurf.core.checks import Check, Verdict
from nearsurf.steps.reporting.style import GREEN, ORANGE
from nearsurf.steps.reporting.subject import Subject, described
from nearsurf.steps.reporting.words import Block, Rows, heading_of

_MEANINGS = {
    Verdict.GOOD: ("The checks of the {} found nothing that would change the answer.", GREEN),
    Verdict.DOUBTFUL: ("Part of the {} is probably wrong.", ORANGE),
    Verdict.BAD: ("Do not use the {}.", "#b00020"),
    None: (
        "No checks were made of the {}: it was imported, or made by hand or by an earlier release.",
        "black",
    ),
}


def verdict_blocks(subject: Subject) -> list[Block]:
    """The worst failures come first."""
    if (entry := subject.leading) is None:
        return []
    meaning, colour = _MEANINGS[entry.verdict]
    failed = sorted((check for check in subject.checks if check.failure), key=_is_less_than_bad)
    results = subject.results
    each = [(heading_of(one), str(one.verdict or "not checked")) for one in results] * (len(results) > 1)
    return [
        Block(
            f"Verdict: {entry.verdict or 'not checked'}",
            [("", meaning.format(described(entry))), *each],
            colour,
        ),
        *(
            Block(f"Failed check: {check.name}", _failure(check), _MEANINGS[check.verdict][1])
            for check in failed
        ),
    ]


def _is_less_than_bad(check: Check) -> bool:
    return check.verdict is not Verdict.BAD


def _failure(check: Check) -> Rows:
    origin = f", in “{check.inherited_from}”" if check.inherited_from else ""
    sentences = [f"{check.verdict.capitalize()}{origin}: {check.figures}."]
    if failure := check.failure:
        sentences += [failure.finding, f"Where: {failure.where}.", f"What to do: {failure.mend}"]
    return [("", sentence) for sentence in sentences]
