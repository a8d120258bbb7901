"""What the axes count in: metres or feet, and distance or the numbers of stations, records or CMPs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.project.entries import RESULT_NOUNS
from nearsurf.project.project import Project
from nearsurf.survey.survey import Survey

KEPT_AS = "axes"
_FOOT = 0.3048  # m, the international one
_UNIT = re.compile(r"\((k?)m(/s)?\)")
_QUANTITY = re.compile(r"(?<![\w.])(?:(\d+(?:\.\d+)?) to )?(\d+(?:\.\d+)?) m(/s)?(?![\w/²])")


class Along(Enum):
    """What positions along the line are labelled by."""

    DISTANCE = "Distance"
    STATION = "Station"
    RECORD = "Record"
    CMP = "CMP"


@dataclass(frozen=True)
class Ruler:
    """Numbers that stand at rising places on an axis."""

    title: str
    places: Floats
    numbers: Floats

    def ticks(self, low: float, high: float, room: float) -> Floats:
        """Places of round numbers, at least `room` apart. Numbers that follow no rule are thinned instead."""
        places, first = np.unique(self.places, return_index=True)
        within = (places >= low) & (places <= high)
        places, numbers = places[within], self.numbers[first][within]
        for step in np.outer(10 ** np.arange(6), (1, 2, 5)).ravel():
            chosen = places[numbers % step == 0]
            if len(chosen) > 2 and np.diff(chosen).min() >= room:
                return chosen
        thinned, at = [], 0
        while at < len(places):
            thinned.append(places[at])
            at = max(int(np.searchsorted(places, places[at] + room)), at + 1)
        return np.array(thinned)

    def texts(self, ticks: Sequence[float]) -> list[str]:
        at = np.searchsorted(self.places, ticks).clip(max=len(self.places) - 1)
        return [f"{number:.10g}" for number in self.numbers[at]]


@dataclass(frozen=True)
class Labelling:
    """Plots keep their coordinates in metres; only what is written on them changes."""

    along: Along = Along.DISTANCE
    feet: bool = False
    survey: Survey | None = None
    names: tuple[str, ...] = ()
    """Of results, where they hold a length: a name is never converted."""

    @classmethod
    def of(cls, project: Project, survey: Survey) -> Self:
        """As it is kept with the project."""
        kept = project.kept.get(KEPT_AS)
        along = next((each for each in Along if each.value == kept.get("along")), Along.DISTANCE)
        names = (entry.name for kind in RESULT_NOUNS for entry in project.entries(kind))
        with_units = [name for name in names if _QUANTITY.search(name) or _UNIT.search(name)]
        return cls(along, kept.get("feet") is True, survey, tuple(sorted(with_units, key=len, reverse=True)))

    @property
    def per_metre(self) -> float:
        return 1 / _FOOT if self.feet else 1.0

    def scale_of(self, label: str) -> float:
        """From the unit that a label has in brackets to the one on show."""
        return self.per_metre if _UNIT.search(label) else 1.0

    def in_units(self, text: str) -> str:
        """With its lengths and velocities, such as "12.5 m" and "Depth (m)", in the unit on show."""
        if not self.feet:
            return text
        parts = re.split(f"({'|'.join(map(re.escape, self.names))})", text) if self.names else [text]
        parts[::2] = [_QUANTITY.sub(_in_feet, _UNIT.sub(r"(\1ft\2)", part)) for part in parts[::2]]
        return "".join(parts)

    @cached_property
    def line_ruler(self) -> Ruler | None:
        """For an axis of distance along the line. None where that is labelled as such."""
        survey = self.survey
        if survey is None or survey.is_areal or self.along is Along.DISTANCE:
            return None
        if self.along is Along.STATION:
            return self.station_ruler
        if self.along is Along.RECORD:
            return _records(survey, survey.sources.x[survey.shot_source])
        return _midpoints(survey)

    @cached_property
    def station_ruler(self) -> Ruler | None:
        """For an axis of receivers' positions, to which the numbers of records and CMPs do not belong."""
        if self.survey is None or self.survey.is_areal or self.along is Along.DISTANCE:
            return None
        return _stations(self.survey)

    @cached_property
    def shot_ruler(self) -> Ruler | None:
        """For an axis that counts the shots from 1."""
        if self.survey is None or self.along is not Along.RECORD:
            return None
        return _records(self.survey, np.arange(len(self.survey.shots)) + 1.0)


def _in_feet(found: re.Match[str]) -> str:
    numbers = filter(None, found.group(1, 2))
    decimals = 0 if found[3] else 1
    return " to ".join(f"{float(each) / _FOOT:.{decimals}f}" for each in numbers) + f" ft{found[3] or ''}"


def _stations(survey: Survey) -> Ruler:
    """The crew's numbers; without them the receivers are counted along the line, and the title says so."""
    x, labels = survey.receivers.x, survey.receivers.labels
    if labels and labels.known.sum() > 1:
        return Ruler("Station", x[labels.known], labels.point[labels.known])
    return Ruler("Receiver, counted from 1", x, np.arange(len(x)) + 1.0)


def _records(survey: Survey, places: Floats) -> Ruler:
    numbers = survey.traces.record[survey.shots.first_rows].astype(float)
    if np.ptp(numbers):
        return Ruler("Record", places, numbers)
    return Ruler("Shot, counted from 1", places, np.arange(len(places)) + 1.0)


def _midpoints(survey: Survey) -> Ruler | None:
    """As the traces of an exported CMP stack are numbered."""
    from nearsurf.statics.bins import bins_of

    try:
        x = bins_of(survey.whole, "midpoint").x
    except InputError:
        return None
    return Ruler("CMP", x, np.arange(len(x)) + 1.0)
