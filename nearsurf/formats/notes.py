"""What a written file says of its content in its comments: where it came from, its wave and its verdict."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

from nearsurf.core.checks import Check, Verdict
from nearsurf.core.waves import Wave

S_WAVE_NOTE = "S-wave velocities."
"""Opens the notes of an S-wave model. The first release knows no other mark."""
FAILED_CHECK = "Failed check"
OUTDATED = "OUT OF DATE: what it was made from has changed since."
WAVE_NOTE = re.compile(r"Wave: ([PS])(?: at the sources,? +([PS]) at the receivers)?")

# A whole comment, or a whole sentence in a format that has one line for all notes. Spreadsheets pad and quote.
_STATED = re.compile(rf'(?:^[#%!"\s]*|^H26 +|\. ){WAVE_NOTE.pattern}(?:\.(?: |$)|[,;"\s]*$)')
_IN_ASCII = str.maketrans(
    {"Δ": "d", "τ": "tau", "°": " deg", "±": "+/-", "−": "-", "–": "-", "×": "x", "µ": "u"}
    | {
        "“": '"',
        "”": '"',
        "’": "'",
        "≥": ">=",
        "≤": "<=",
        "→": "->",
        "σ": "sigma",
        "μ": "u",
        "²": "2",
        "·": "*",
        "…": "...",
    }
)


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict | None
    """None for what was never checked."""
    checks: Sequence[Check] = ()

    @property
    def failed(self) -> list[Check]:
        return [check for check in self.checks if check.failure]

    def __str__(self) -> str:
        """Names every failed check, since a header may have no room for all their details."""
        names = " / ".join(dict.fromkeys(check.name for check in self.failed))
        return f"Verdict: {self.verdict or 'not checked'}." + (f" Failed: {names}." if names else "")


@dataclass(frozen=True)
class Notes:
    origin: str
    wave: Wave | None = None
    judgement: Judgement | None = None
    """None for a file that holds no result of a project."""
    is_model: bool = False
    is_statics: bool = False
    is_outdated: bool = False

    @classmethod
    def of(cls, notes: "Self | str") -> Self:
        """Plain text is an origin and no more."""
        return cls(notes) if isinstance(notes, str) else notes

    def before(self, *own: str) -> list[str]:
        """These notes and then the format's own, a comment each."""
        return [self._origin, *self._wave, *self._verdict, *self._failures, *own]

    def around(self, *own: str) -> list[str]:
        """For a header of fixed size, where the details of the checks are the first to be cut off."""
        return [self._origin, *self._wave, *self._verdict, *own, *self._failures]

    def in_one_line(self) -> str:
        """For a format with one comment, which may be cut off: what matters most comes first."""
        waves = [f"{line}." for line in self._wave]
        origin = self._unmarked(self.origin)
        return " ".join(" ".join([*waves, *self._mark, *self._verdict, origin, *self._failures]).split())

    @property
    def _mark(self) -> list[str]:
        return [S_WAVE_NOTE] if self.is_model and self.wave and self.wave.at_receiver is Wave.S else []

    @property
    def _origin(self) -> str:
        return " ".join([*self._mark, self._unmarked(self.origin)])

    @property
    def _wave(self) -> list[str]:
        if (wave := self.wave) is None:
            return []
        ends = f"Wave: {wave.at_source.name} at the sources, {wave.at_receiver.name} at the receivers"
        return [f"Wave: {wave.at_receiver.name}", *([ends] if self.is_statics or wave is Wave.PS else [])]

    @property
    def _verdict(self) -> list[str]:
        return [*([OUTDATED] if self.is_outdated else []), *([str(self.judgement)] if self.judgement else [])]

    @property
    def _failures(self) -> list[str]:
        failed = self.judgement.failed if self.judgement else []
        return [self._unmarked(f"{FAILED_CHECK} {check}") for check in failed]

    def _unmarked(self, text: str) -> str:
        """A name or a finding must not pass for the statement of a wave."""
        if self.wave is None:
            return text
        return " ".join(text.split()).replace(S_WAVE_NOTE, "S wave velocities.").replace("Wave:", "Wave")


def wave_stated_in(lines: Sequence[str]) -> Wave | None:
    """The first statement counts, and one that names each end counts before one that does not."""
    stated = [found.groups("") for line in lines for found in _STATED.finditer(line)]
    for source, receiver in _with_both_ends_first(stated):
        if source == "P":
            return Wave.PS if receiver == "S" else Wave.P
        if receiver != "P":
            return Wave.S
    return Wave.S if any(S_WAVE_NOTE in line for line in lines) else None


def _with_both_ends_first(stated: Iterable[tuple[str, ...]]) -> list[tuple[str, ...]]:
    return sorted(stated, key=lambda ends: not ends[1])


def in_ascii(text: str) -> str:
    """Spells out the symbols that NearSurf's own sentences use, for formats that know no others."""
    return text.translate(_IN_ASCII)
