"""Progress and warnings on standard error, and the summary on standard output."""

import json
from collections.abc import Iterator
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

from nearsurf.core.checks import Check
from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Summary

_NOT_PRINTED = ("warnings", "faults")  # the first went to standard error, and the second repeats field_errors
_ZERO_IS_NEWS = ("picks", "traces", "in_both", "relinked")
_MOST_ITEMS = 12


class ConsoleMonitor(Monitor):
    """A progress bar for each stage."""

    def __init__(self) -> None:
        super().__init__()
        self._bars = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            console=Console(stderr=True),
            redirect_stdout=False,
        )
        self._tasks: dict[str, TaskID] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._tasks:
            self._bars.stop()

    def on_progress(self, stage: str, done: int, total: int) -> None:
        if stage not in self._tasks:
            self._bars.start()
            self._tasks[stage] = self._bars.add_task(stage)
        self._bars.update(self._tasks[stage], completed=done, total=total)

    def on_warning(self, message: str) -> None:
        self._bars.console.print(Text.assemble(("Warning: ", "yellow"), message), soft_wrap=True)


def print_summary(summary: Summary, as_json: bool) -> None:
    print(json.dumps(summary, allow_nan=False) if as_json else "\n".join(_lines(summary, "")))


def _lines(summary: Summary, indent: str) -> Iterator[str]:
    shown = {
        key: value for key, value in summary.items() if key not in _NOT_PRINTED and not _is_empty(key, value)
    }
    width = max(map(len, shown), default=0) + 2
    for key, value in shown.items():
        if key == "checks":
            # A job of several steps lists them once, at its end.
            yield from () if indent else (key, *(f"  {Check.from_json(check)}" for check in value))
        elif isinstance(value, dict):
            yield f"{indent}{key}"
            yield from _lines(value, indent + "  ")
        elif isinstance(value, list) and isinstance(value[0], str | dict):
            yield f"{indent}{key}"
            yield from (f"{indent}  {_text(item)}" for item in value[:_MOST_ITEMS])
            if len(value) > _MOST_ITEMS:
                yield f"{indent}  and {len(value) - _MOST_ITEMS} more, which --json lists"
        else:
            yield f"{indent}{key:{width}}{_text(value)}"


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return value.get("description") or ", ".join(f"{key}: {_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        # Five digits, but map coordinates keep their decimetres.
        return f"{value:z.5g}" if abs(value) < 1e4 else f"{round(value, 1):.12g}"
    return str(value)


def _is_empty(key: str, value: Any) -> bool:
    """A count of nothing is left out, unless it is what the command was run for."""
    if isinstance(value, dict):
        return all(_is_empty(*item) for item in value.items())
    return value in (None, []) or (type(value) is int and value == 0 and key not in _ZERO_IS_NEWS)
