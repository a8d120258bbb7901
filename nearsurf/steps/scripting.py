"""The step that writes a project's history as a Python script."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Annotated

from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.files import write_whole
from nearsurf.project import edits_file
from nearsurf.project.contents import (
    record_paths,
)
from nearsurf.project.entries import HistoryItem, Summary
from nearsurf.project.hand_edits import HandEdits
from nearsurf.project.input_files import relative_path
from nearsurf.project.project import SUFFIX, Project
from nearsurf.steps.catalog import is_step, load_step
from nearsurf.steps.overwriting import refuse_to_overwrite_input
from nearsurf.steps.settings import Flags, Settings, describe
from nearsurf.steps.step import Step

_LINE_LENGTH = 110
_OPENING = '''\
"""Repeats the history of a NearSurf project in a new one, which you may name as the argument."""

import sys
from pathlib import Path

import nearsurf

HERE = Path(__file__).parent
PROJECT = Path(sys.argv[1]) if sys.argv[1:] else HERE / {project!r}
if PROJECT.exists():
    sys.exit(f"{{PROJECT}} exists. Name a new project, or delete that one.")


def run(settings: nearsurf.Settings) -> None:
    print(type(settings).__name__.removesuffix("Settings"))
    for warning in nearsurf.run_step(PROJECT, settings)["warnings"]:
        print("  Warning:", warning)

'''


class ScriptSettings(Settings):
    """Write the project's history as a Python script that repeats it, edits by hand included."""

    out: Annotated[Path, Flags()] = Field(
        title="File",
        description="The script to write. Edits by hand go beside it, in a file ending in .edits.",
    )


def write_script(project: Project, settings: ScriptSettings, monitor: Monitor) -> Summary:
    if settings.out.suffix.lower() != ".py":
        raise InputError("A script is a Python file.", "End its name in .py.", settings.out)
    script = _Script(project, settings.out, monitor)
    for path in script_files(settings.out):
        refuse_to_overwrite_input(project, path)
    history = project.history()
    for by_steps, items in groupby(history, lambda item: item.step is not None):
        (script.add_steps if by_steps else script.add_edits)(list(items))
    monitor.check()
    return {"file": str(settings.out), "files": list(map(str, script.write())), "steps": script.steps}


def script_files(out: Path) -> tuple[Path, Path]:
    return out, out.with_suffix(edits_file.SUFFIX)


@dataclass
class _Script:
    """Users' names enter it only as Python literals, or as comments of one line."""

    project: Project
    path: Path
    monitor: Monitor
    steps: int = 0
    lines: list[str] = field(default_factory=list)
    edits: list[HandEdits] = field(default_factory=list)

    def add_steps(self, items: Sequence[HistoryItem]) -> None:
        # The import is given the records where they are now, so nothing is left to relink.
        for item in (item for item in items if item.step != "relink"):
            self.lines += self._call(item)
            self.steps += 1

    def add_edits(self, items: Sequence[HistoryItem]) -> None:
        counts = Counter(item.action for item in items)
        done = ", ".join(
            action if count == 1 else f"{action} ({count} times)" for action, count in counts.items()
        )
        if edits := self.project.edits_up_to(items[-1]):
            self.edits.append(edits)
            beside = script_files(self.path)[1].name
            self.lines += [
                _comment(f"By hand: {done}"),
                f"nearsurf.repeat_edits(PROJECT, HERE / {beside!r}, {len(self.edits)})",
            ]
        else:
            self.lines.append(_comment(f"Not repeated: {done}"))
            self.monitor.warn(
                "Some edits by hand are from an earlier NearSurf, which kept only their outcome, and the script "
                "leaves them out. Export the edited results, and import them where its comments say."
            )

    def write(self) -> list[Path]:
        script, beside = script_files(self.path)
        opening = _OPENING.format(project=f"{self.project.path.stem}-repeated{SUFFIX}")
        with write_whole(script) as scratch:
            scratch.write_text("\n".join([opening, *self.lines, ""]), encoding="utf-8")
            if self.edits:
                edits_file.write_edits(beside, self.edits)
        return [script, beside] if self.edits else [script]

    def _call(self, item: HistoryItem) -> list[str]:
        if not item.step or not is_step(item.step):
            raise InputError(f'The history has an unknown step, "{item.step}".', "Update NearSurf.")
        kind = load_step(item.step).settings
        arguments = list(self._arguments(kind(**item.settings)))
        call = f"run(nearsurf.{kind.__name__}({', '.join(arguments)}))"
        if len(call) <= _LINE_LENGTH and "\n" not in call:
            return [call]
        return [f"run(nearsurf.{kind.__name__}(", *(f"    {argument}," for argument in arguments), "))"]

    def _arguments(self, settings: Settings) -> Iterator[str]:
        given = settings.model_dump(mode="json", exclude_defaults=True)
        for info in (info for info in describe(type(settings)) if info.name in given):
            value = given[info.name]
            if info.type is not Path:
                yield f"{info.name}={value!r}"
            elif not info.many:
                yield f"{info.name}={self._path(value)}"
            elif len(value) == 1:
                yield f"{info.name}=[{self._path(value[0])}]"
            else:
                yield (
                    f"{info.name}=[\n" + "".join(f"        {self._path(path)},\n" for path in value) + "    ]"
                )

    @cached_property
    def _records_by_name(self) -> dict[str, list[Path]]:
        found: dict[str, list[Path]] = {}
        for path in record_paths(self.project):
            found.setdefault(path.name.lower(), []).append(path)
        return found

    def _path(self, stored: str) -> str:
        """From the script's folder, so that it can move together with the records."""
        path = self.project.path.parent / stored
        if not path.exists() and len(namesakes := self._records_by_name.get(path.name.lower(), [])) == 1:
            path = namesakes[0]
        if not path.exists():
            self.monitor.warn(f"{path} is no longer there: put it back, or mend its name in the script.")
        path, here = path.resolve(), self.path.resolve().parent
        if path.parts[:2] != here.parts[:2]:  # they share no folder that could be moved
            return f"Path({path.as_posix()!r})"
        return f"HERE / {relative_path(path, here)!r}"


def _comment(text: str) -> str:
    plain = "".join(letter if letter.isprintable() else " " for letter in text)
    return f"# {plain}" if len(plain) < _LINE_LENGTH else f"# {plain[: _LINE_LENGTH - 5]}..."


STEP = Step("script", "Write the script", ScriptSettings, write_script)
