"""What a project lists: its results, how each was made, and what has been done to it."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypeAlias

from nearsurf.core.checks import Check, Verdict
from nearsurf.core.waves import Wave

Summary: TypeAlias = dict[str, Any]
"""What a step found, as JSON values. Under a setting's own name stands the value that was used for it."""
SUPERSEDED_BY = "superseded_by"


class Kind(StrEnum):
    """A project has at most one entry of each of the first three kinds; the rest are named results."""

    FILES = "files"
    GEOMETRY = "geometry"
    TRACE_EDITS = "trace-edits"
    PICKS = "picks"
    MODEL = "model"
    CHECKERBOARD = "checkerboard"
    STATICS = "statics"
    VELOCITIES = "velocities"
    STACK = "stack"
    REFERENCES = "references"
    DTAU = "dtau"
    RAYPATH_STATICS = "raypath-statics"
    DISPERSION = "dispersion"
    RRSD = "rrsd"
    CHECKPOINT = "checkpoint"
    IMAGE = "image"


_RESULTS = {
    Kind.PICKS: ("pick set", "Pick the first breaks, or import picks."),
    Kind.MODEL: ("model", "Build a delay-time model, or import a model."),
    Kind.CHECKERBOARD: ("checkerboard test", "Run a checkerboard test on a grid model."),
    Kind.STATICS: ("statics solution", "Compute statics first."),
    Kind.VELOCITIES: ("velocity field", "Make a stack first, or pick stacking velocities."),
    Kind.STACK: ("stack", "Make a stack first."),
    Kind.REFERENCES: (
        "reference set",
        "Import references (--references), or place one on the model section.",
    ),
    Kind.DTAU: ("Δτ pick set", "Measure Δτ, or import it (--dtau)."),
    Kind.RAYPATH_STATICS: ("raypath solution", "Compute raypath statics first (statics --raypath)."),
    Kind.DISPERSION: ("dispersion set", "Measure dispersion first."),
    Kind.RRSD: ("RRSD measurement", "Measure RRSD on a deep reflection first."),
    Kind.CHECKPOINT: ("unfinished inversion", "Start a waveform inversion."),
    Kind.IMAGE: ("migrated image", "Migrate the records first."),
}
RESULT_NOUNS = {kind: noun for kind, (noun, _) in _RESULTS.items()}
HOW_TO_MAKE = {kind: how for kind, (_, how) in _RESULTS.items()}
USUAL_WAVES = dict.fromkeys(_RESULTS, Wave.P) | {
    Kind.REFERENCES: Wave.S, Kind.DTAU: Wave.PS, Kind.RAYPATH_STATICS: Wave.PS, Kind.DISPERSION: Wave.S,
}  # fmt: skip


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
    wave: Wave | None = None
    """Every result has one; the files, the geometry and the trace edits have none."""

    @property
    def verdict(self) -> Verdict | None:
        """None for what was never checked: made by hand, or in a project of format 1."""
        stored = self.provenance.summary.get("verdict")
        return Verdict(stored) if stored else None

    @property
    def superseded_by(self) -> str | None:
        """The id of the result that an update put in its place."""
        return self.provenance.summary.get(SUPERSEDED_BY)

    @property
    def checks(self) -> list[Check]:
        return [Check.from_json(stored) for stored in self.provenance.summary.get("checks", ())]


@dataclass(frozen=True)
class HistoryItem:
    serial: int
    time: str
    action: str
    step: str | None
    """The command that repeats it from its settings; None for an edit by hand."""
    settings: dict[str, Any]
