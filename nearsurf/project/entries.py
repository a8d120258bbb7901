"""What a project lists: its results, how each was made, and what has been done to it."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypeAlias

Summary: TypeAlias = dict[str, Any]
"""What a step found, as JSON values. Under a setting's own name stands the value that was used for it."""


class Kind(StrEnum):
    """A project has at most one entry of each of the first three kinds; the rest are named results."""

    FILES = "files"
    GEOMETRY = "geometry"
    TRACE_EDITS = "trace-edits"
    PICKS = "picks"
    MODEL = "model"
    STATICS = "statics"


RESULT_NOUNS = {Kind.PICKS: "pick set", Kind.MODEL: "model", Kind.STATICS: "statics solution"}
HOW_TO_MAKE = {
    Kind.PICKS: "Pick the first breaks, or import picks.",
    Kind.MODEL: "Build a delay-time model, or import a model.",
    Kind.STATICS: "Compute statics first.",
}


@dataclass(frozen=True)
class Provenance:
    step: str | None = None
    """None for what was made by hand."""
    settings: dict[str, Any] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    """The id of each entry that was read, with the fingerprint that it had."""
    summary: Summary = field(default_factory=dict)


@dataclass(frozen=True)
class Entry:
    """One state of a stored thing. Its content is a few parts, each of another type."""

    id: str
    serial: int
    """Higher is newer."""
    kind: Kind
    name: str
    created: str
    provenance: Provenance
    layout: str
    fingerprint: str
    """A hash of the content: undoing an edit makes the results that rest on it current again."""


@dataclass(frozen=True)
class HistoryItem:
    time: str
    action: str
    step: str | None
    settings: dict[str, Any]
