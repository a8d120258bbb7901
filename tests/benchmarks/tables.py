"""The figures as Markdown, and their places in the manual."""

import platform
import re
from pathlib import Path

from nearsurf.core.parallel import thread_count

_MUCH_STOLEN = 0.03
PAGE = Path(__file__).resolve().parents[2] / "docs" / "accuracy-and-speed.md"


def names_in(page):
    """Of the benchmarks that have a place in the page's text, in its order."""
    return re.findall(r"^<!-- begin (\S+) -->$", page, re.MULTILINE)


def with_table(page, name, table):
    begin, end = f"<!-- begin {name} -->\n", f"<!-- end {name} -->\n"
    return f"{page[: page.index(begin)]}{begin}\n{table}\n{page[page.index(end) :]}"


def table_of(name, outcome):
    rows = [(figure.name, _measured(figure), _target(figure)) for figure in outcome.figures]
    rest = "The other figures" if rows else "All figures"
    if outcome.lacking:
        rows.append((rest, f"Not measured: {outcome.lacking}", ""))
    if outcome.failure:
        rows.append((rest, f"**Failed**: {outcome.failure}", ""))
    body = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    shared = (
        f" Their host withheld {outcome.stolen:.0%} of the time." if outcome.stolen > _MUCH_STOLEN else ""
    )
    caption = f"`python -m tests.benchmarks {name}`, on {hardware()}.{shared}\n"
    return f"| Figure | Measured | Target |\n|---|---|---|\n{body}\n{caption}"


def hardware():
    details = Path("/proc/cpuinfo")
    model = details.exists() and re.search(r"^model name\s*: (.+)$", details.read_text(), re.MULTILINE)
    processor, cores = model[1] if model else platform.machine(), thread_count()
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{cores} {'core' if cores == 1 else 'cores'} of {processor} ({system})"


def _measured(figure):
    """Digits before the decimal point are never rounded away."""
    exponent = int(f"{figure.value:.{figure.digits - 1}e}".partition("e")[2])
    return _with_unit(f"{figure.value:,.{max(figure.digits - 1 - exponent, 0)}f}", figure.unit)


def _target(figure):
    bounds = [
        _with_unit(f"{sign} {bound:,g}", figure.unit)
        for sign, bound in (("≥", figure.at_least), ("≤", figure.at_most))
        if bound is not None
    ]
    return ", ".join([*bounds, "**missed**"] if figure.is_missed else bounds)


def _with_unit(number, unit):
    return f"{number}{unit}" if unit in ("", "%") else f"{number} {unit}"
