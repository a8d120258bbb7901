"""Borehole logs, placed on a section."""

from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path

import numpy as np

from nearsurf.formats.tables.borehole_logs import read_borehole_logs
from nearsurf.models.section import VelocitySection
from nearsurf.steps.sections.labels import Label
from nearsurf.survey.survey import Survey

# Pale, so that they are not taken for velocities.
_UNDESCRIBED = "#ffffff"
_FILLS = ("#e3c79a", "#a9a9a9", "#f6efb0", "#b98f7a", "#bcd6e6", "#c9dfb2", "#e7c1d6", "#5e5e5e")
_FARTHEST = 0.5  # of the line's length: a hole farther from it says nothing of it, or is on another map
_LONGEST_TEXT = 30


@dataclass(frozen=True)
class Stratum:
    """`top` and `base` are heights on the section's vertical axis."""

    x: float
    top: float
    base: float
    fill: str


@dataclass
class PlacedBoreholes:
    strata: list[Stratum] = field(default_factory=list)
    names: list[Label] = field(default_factory=list)
    descriptions: list[Label] = field(default_factory=list)
    key: dict[str, str] = field(default_factory=dict)
    """The fill of each description."""
    left_out: str = ""
    """A sentence on those that are not on the section."""


def place_boreholes(
    path: Path | None, survey: Survey, section: VelocitySection, per_metre: float = 1.0
) -> PlacedBoreholes:
    """A hole beside the line is projected onto it, and hangs from its own collar where that is given."""
    placed, fills, astray = PlacedBoreholes(), cycle(_FILLS), []
    for log in read_borehole_logs(path, survey.line) if path else ():
        if not section.x[0] <= log.x <= section.x[-1] or log.aside > _FARTHEST * np.ptp(section.x):
            astray.append(log.name)
            continue
        x, depths = np.array(log.x), np.array([log.top, log.base])
        tops, bases = (
            section.height_at_depth(x, depths)
            if np.isnan(log.collar_z)
            else section.height_of(x, log.collar_z - depths)
        )
        aside = f" ({per_metre * log.aside:.0f} {'m' if per_metre == 1 else 'ft'} off)" * (log.aside >= 1)
        ground = float(section.height_at_depth(x, np.zeros(())))
        collar = (min if section.by_depth else max)(float(tops[0]), ground)
        placed.names.append(Label(_short(log.name) + aside, [(log.x, collar), (log.x, ground)], "above"))
        for top, base, text in zip(tops.tolist(), bases.tolist(), map(_short, log.description), strict=True):
            if text and text not in placed.key:
                placed.key[text] = next(fills)
            placed.strata.append(Stratum(log.x, top, base, placed.key.get(text, _UNDESCRIBED)))
            places = [(log.x, top + share * (base - top)) for share in (0.5, 0.25, 0.75, 0.1, 0.9)]
            placed.descriptions += [Label(text, places, "right")] * bool(text)
    if path and astray:
        placed.left_out = (
            f"{', '.join(astray[:8])}{' and more' * (len(astray) > 8)} of {path.name}: not drawn, since off the "
            f"line, which runs from {section.x[0]:g} to {section.x[-1]:g} m."
        )
    return placed


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 1]}…"
