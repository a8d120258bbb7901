"""The kinds of seismic wave that a result can describe."""

from enum import StrEnum
from typing import Literal, TypeAlias

WaveName: TypeAlias = Literal["p", "s"]
"""A wave as settings spell it."""


class Wave(StrEnum):
    """P or S from end to end, or a converted wave: P at the source and S at the receiver."""

    P = "p"
    S = "s"
    PS = "ps"

    @property
    def at_source(self) -> "Wave":
        return Wave(self.value[0])

    @property
    def at_receiver(self) -> "Wave":
        return Wave(self.value[-1])

    @property
    def adjective(self) -> str:
        return "converted-wave" if self is Wave.PS else f"{self.name}-wave"

    @property
    def with_article(self) -> str:
        """As in "an S-wave model"."""
        return f"{'an' if self is Wave.S else 'a'} {self.adjective}"

    @classmethod
    def named(cls, name: str | None) -> "Wave | None":
        """For a setting that may be left open."""
        return cls(name) if name else None
