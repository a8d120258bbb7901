"""Which of a project's results fit an input of a step, and why the others do not."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.project import codec
from nearsurf.project.entries import HOW_TO_MAKE, RESULT_NOUNS, Entry, Kind

_HOW_TO_MAKE_OF_S = {
    Kind.PICKS: "Pick the first breaks with --wave s, or import picks with it.",
    Kind.MODEL: "Invert Δτ, build a model from S-wave picks, or import one with --wave s.",
}


@dataclass(frozen=True)
class Wanted:
    """Results of a kind that have a part of the type `holding`, and are of `wave` where one is given."""

    kind: Kind
    holding: type | tuple[type, ...] = object
    wave: Wave | None = None

    def among(self, entries: Sequence[Entry]) -> list[Entry]:
        return [entry for entry in entries if self._has_wave(entry) and self._has_part(entry)]

    def find(self, entries: Sequence[Entry], name: str | None, project: Path) -> Entry:
        """The one of that name, or else the last that fits."""
        fitting = self.among(entries)
        if found := [entry for entry in fitting if name in (None, entry.name)]:
            return found[-1]
        noun = RESULT_NOUNS[self.kind]
        wanted = f"{self.wave.adjective} {noun}" if self.wave else noun
        how_to_make = (HOW_TO_MAKE | _HOW_TO_MAKE_OF_S if self.wave is Wave.S else HOW_TO_MAKE)[self.kind]
        if name is None or not entries:
            unfit = " of the kind that this needs" if any(map(self._has_wave, entries)) else ""
            raise InputError(f"The project has no {wanted}{unfit}.", how_to_make, project)
        names = ", ".join(f'"{entry.name}"' for entry in fitting)
        mend = f"Name one of {names}." if fitting else how_to_make
        named = next((entry for entry in entries if entry.name == name), None)
        if named is None:
            raise InputError(f'The project has no {noun} named "{name}".', mend, project)
        if self.wave and named.wave and named.wave is not self.wave:
            has, needed = named.wave.with_article, self.wave.with_article
            raise InputError(f'"{name}" is {has} {noun}, and this needs {needed} one.', mend, project)
        raise InputError(f'The {noun} "{name}" is not of the kind that this needs.', mend, project)

    def _has_wave(self, entry: Entry) -> bool:
        return self.wave in (None, entry.wave)

    def _has_part(self, entry: Entry) -> bool:
        return self.holding is object or codec.holds(entry.layout, self.holding)
