"""A command's arguments, made from its settings."""

import argparse
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any, TypeVar

from nearsurf.steps.settings import SettingInfo, Settings, describe, validated
from nearsurf_app.cli.wildcards import at_home, expanded, expanded_to_one

_Settings = TypeVar("_Settings", bound=Settings)
_PLACEHOLDERS = {"Path": "FILE", "int": "N", "str": "NAME"}
_NOTATIONS = {"channels": "RANGES", "components": "LIST", "header_bytes": "BYTES"}
_WRITTEN = ("out", "folder")


def new_parser(command: str, description: str | None) -> argparse.ArgumentParser:
    # Without abbreviations a flag that is added later cannot break a script.
    parser = argparse.ArgumentParser(f"nearsurf {command}", description=description, allow_abbrev=False)
    # Let values such as -2e-3 and -40:1:12 follow their flag, as argparse does for plain negative numbers.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.add_argument("--json", action="store_true", help="Print the summary as one JSON object.")
    parser.add_argument(
        "--strict", action="store_true", help="Exit with status 3 unless the verdict is good."
    )
    return parser


def add_flags(parser: argparse.ArgumentParser, kind: type[Settings], without: Collection[str] = ()) -> None:
    """A setting that the parser has already, from another step of one job, keeps its flag and serves both."""
    taken = {action.dest for action in parser._actions}
    for info in describe(kind):
        if info.name not in without and info.name not in taken:
            parser.add_argument(*(info.flags or [info.name]), **_options(info))


def read_settings(
    parsed: argparse.Namespace, kind: type[_Settings], without: Collection[str] = ()
) -> _Settings:
    """Values stay text until the settings validate them, so every front end reports a bad one alike."""
    given = {name: value for name, value in vars(parsed).items() if value is not None and name not in without}
    values = {info.name: _with_files(info, given[info.name]) for info in describe(kind) if info.name in given}
    return validated(kind, values)


def _with_files(info: SettingInfo, value: Any) -> Any:
    """A pattern never stands for a file that is to be written."""
    if info.type is not Path:
        return value
    if info.name in _WRITTEN:
        return at_home(value)
    return expanded(value) if info.many else expanded_to_one(value)


def _options(info: SettingInfo) -> dict[str, Any]:
    shows_default = info.default not in (None, (), False) and not info.required
    text = info.help + (f" Default: {info.default}." if shows_default else "")
    options: dict[str, Any] = {"help": text.replace("%", "%%")}
    if info.choices:
        options["choices"] = info.choices
    if not info.flags:
        options["nargs"] = "*" if info.many else None if info.required else "?"
        return options | ({} if info.choices else {"metavar": "FILE" if info.many else info.name.upper()})
    options |= {"dest": info.name, "required": info.required}
    if info.type is bool:
        negatable = info.default is not False
        return options | {
            "action": argparse.BooleanOptionalAction if negatable else "store_true",
            "default": None,
        }
    if not info.choices:
        by_type = _PLACEHOLDERS.get(info.type.__name__, "VALUE")
        options["metavar"] = info.unit.upper().replace("%", "PERCENT") or _NOTATIONS.get(info.name, by_type)
    return options | ({"action": "append"} if info.many else {})
