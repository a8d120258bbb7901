"""Checks of a result, as data: what was measured, against which limit, and what to do where it fails."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from typing import Any, Self

from nearsurf.core.arrays import Floats


class Verdict(StrEnum):
    """From best to worst."""

    GOOD = "good"
    """The checks found nothing that would change the answer."""
    DOUBTFUL = "doubtful"
    """Part of the result is probably wrong, and a check says where."""
    BAD = "bad"
    """Not to be used."""

    @classmethod
    def worst(cls, verdicts: Iterable[str]) -> "Verdict":
        return max(map(cls, verdicts), key=list(cls).index, default=cls.GOOD)


@dataclass(frozen=True)
class Location:
    """Where the window goes to show a failure."""

    x: float | None = None
    """Metres along the line."""
    trace: int | None = None
    """Its index in the survey."""


@dataclass(frozen=True)
class Failure:
    """What a check says if it fails. `finding` and `mend` are whole sentences; `where` is a phrase."""

    finding: str
    mend: str
    where: str = "the whole line"
    location: Location | None = None

    @property
    def warning(self) -> str:
        return f"{self.finding} {self.mend}"

    @classmethod
    def at(cls, x: float, finding: str, mend: str) -> Self:
        """At a distance along the line."""
        return cls(finding, mend, f"x = {x:.6g} m", Location(float(x)))

    @classmethod
    def along(cls, x: Floats, finding: str, mend: str) -> Self:
        """At these distances along the line, which rise; it leads to the middle one."""
        if len(x) < 2:
            return cls.at(x[0], finding, mend) if len(x) else cls(finding, mend)
        return cls(finding, mend, f"x = {x[0]:.6g} to {x[-1]:.6g} m", Location(float(x[len(x) // 2])))


@dataclass(frozen=True)
class Check:
    """A measured figure beside its limit. A result has at most one check of its own under each name."""

    name: str
    value: float | None
    """None where it came out infinite or undefined, which fails."""
    limit: float
    unit: str
    verdict: Verdict
    failure: Failure | None
    inherited_from: str | None = None
    """The name of the result that failed it, where that is one from which this result was made."""

    @classmethod
    def at_most(
        cls, name: str, value: float, limit: float, failure: Failure, unit: str = "", bad: float = math.inf
    ) -> Self:
        """Doubtful above `limit`, and bad above `bad`."""
        verdict = Verdict.GOOD if value <= limit else Verdict.DOUBTFUL if value <= bad else Verdict.BAD
        shown = _rounded(value) if math.isfinite(value) else None
        return cls(name, shown, _rounded(limit), unit, verdict, None if verdict is Verdict.GOOD else failure)

    @classmethod
    def at_least(
        cls, name: str, value: float, limit: float, failure: Failure, unit: str = "", bad: float = -math.inf
    ) -> Self:
        """Doubtful below `limit`, and bad below `bad`."""
        mirrored = cls.at_most(name, -value, -limit, failure, unit, -bad)
        shown = None if mirrored.value is None else _rounded(value)
        return replace(mirrored, value=shown, limit=_rounded(limit))

    @property
    def figures(self) -> str:
        """As in "3.2 ms, limit 2 ms"."""
        unit = self.unit if self.unit in ("", "%") else f" {self.unit}"
        value = "not defined" if self.value is None else f"{self.value:g}{unit}"
        return f"{value}, limit {self.limit:g}{unit}"

    def __str__(self) -> str:
        origin = f', from "{self.inherited_from}"' if self.inherited_from else ""
        heading = f"{self.name}{origin}: {self.verdict} ({self.figures})."
        if self.failure is None:
            return heading
        return f"{heading} {self.failure.finding} Where: {self.failure.where}. {self.failure.mend}"

    def as_json(self) -> dict[str, Any]:
        """The form that summaries and project files hold."""
        own = {"name": self.name, "value": self.value, "limit": self.limit, "unit": self.unit}
        whole = own | {"verdict": self.verdict.value} | (asdict(self.failure) if self.failure else {})
        return whole | ({"inherited_from": self.inherited_from} if self.inherited_from else {})

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        failure = None
        if "mend" in stored:
            location = Location(**stored["location"]) if stored["location"] else None
            failure = Failure(stored["finding"], stored["mend"], stored["where"], location)
        figures = stored["name"], stored["value"], stored["limit"], stored["unit"]
        return cls(*figures, Verdict(stored["verdict"]), failure, stored.get("inherited_from"))


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
