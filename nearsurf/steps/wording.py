"""Stored settings and figures in words, the same in the history, the window and the report."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from nearsurf.formats.names import printable
from nearsurf.steps.catalog import is_step, load_step
from nearsurf.steps.settings import SettingInfo, describe

_MOST_NAMES = 6
_BRIEF_LIST = 3
_TYPED_DIGITS = 8  # enough for a map coordinate

SURVEY_FIGURES = {
    "traces": ("Traces", ""),
    "shots": ("Shots", ""),
    "receivers": ("Receivers", ""),
    "receiver_lines": ("Receiver lines", ""),
    "source_lines": ("Source lines", ""),
    "length_m": ("Length", "m"),
    "receiver_spacing_m": ("Receiver spacing", "m"),
    "longest_offset_m": ("Longest offset", "m"),
}
RESULT_FIGURES = {
    "velocities": ("Median velocities", "m/s"),
    "depths": ("Median depths", "m"),
    "picks": ("Picks", ""),
    "manual": ("Of them manual", ""),
    "set_aside": ("Set aside", ""),
    "rms_ms": ("RMS residual", "ms"),
    "chi_squared": ("Chi-squared", ""),
    "outliers": ("Outliers", ""),
    "smallest_ms": ("Smallest static", "ms"),
    "largest_ms": ("Largest static", "ms"),
}
"""The title and unit of each key of a summary that is shown. Most of the others repeat a setting."""


def figures_in_words(
    summary: Mapping[str, Any], titles: Mapping[str, tuple[str, str]]
) -> list[tuple[str, str]]:
    """The title and the value of each figure that the summary has. A dictionary holds counts by reason."""
    rows = []
    for key, (title, unit) in titles.items():
        value = summary.get(key)
        if isinstance(value, dict):
            value = ", ".join(
                f"{count} {reason.replace('_', ' ')}" for reason, count in value.items() if count
            )
        if value not in (None, "", []):
            rows.append((title, value_in_words(value, unit)))
    return rows


def settings_in_words(
    command: str | None,
    values: Mapping[str, Any],
    derived: Mapping[str, Any] | None = None,
    *,
    skip_defaults: bool = False,
    brief: bool = False,
) -> list[tuple[str, str]]:
    """The title of each setting in `values` and its value with the unit, in the order of the step's form.

    `values` are in their stored, JSON form. They are not validated, so that any history can be read; an edit
    by hand or an unknown step has no rows. A setting that was left open takes its value from `derived`, the
    step's summary, and failing that has empty text. `brief` cuts long lists short.
    """
    if not is_step(command):
        return []
    return [
        (info.title, _given(info, values[info.name], brief) or _automatic(info, derived or {}))
        for info in describe(load_step(command).settings)
        if info.name in values
        and not (skip_defaults and values[info.name] == to_jsonable_python(info.default))
    ]


def value_in_words(value: Any, unit: str = "", digits: int = 6) -> str:
    """A list has its unit once, at the end; a record is spelled with colons, as it is typed."""
    match value:
        case bool():
            return "yes" if value else "no"
        case int() if not unit:
            return f"{value:,}"
        case int() | float():
            return f"{value:.{digits}g} {unit}".strip()
        case dict():
            return ":".join(
                value_in_words(each, digits=digits) for each in value.values() if each is not None
            )
        case list() | tuple():
            return f"{', '.join(value_in_words(each, digits=digits) for each in value)} {unit}".strip()
    return str(value)


def names_in_words(names: Sequence[str]) -> str:
    """A few files are named, and many are counted."""
    return ", ".join(names) if len(names) <= _MOST_NAMES else f"{len(names)} files, {names[0]} to {names[-1]}"


def _given(info: SettingInfo, value: Any, brief: bool) -> str:
    if value in (None, []):
        return ""
    if info.type is Path:
        # A client who reads the report has no use for the processor's folders.
        return names_in_words([printable(Path(path).name) for path in (value if info.many else [value])])
    if brief and info.many and len(value) > _BRIEF_LIST:
        first = value_in_words(value[:_BRIEF_LIST], info.unit, _TYPED_DIGITS)
        return f"{first} and {len(value) - _BRIEF_LIST} more"
    return value_in_words(value, info.unit, _TYPED_DIGITS)


def _automatic(info: SettingInfo, derived: Mapping[str, Any]) -> str:
    value = derived.get(info.name)
    return f"{value_in_words(value, info.unit)} (automatic)" if isinstance(value, int | float | str) else ""
