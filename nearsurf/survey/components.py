"""The direction of ground motion that a trace records, and the components on which each wave is sought."""

import re
from collections.abc import Collection
from enum import IntEnum
from typing import Literal, Self, TypeAlias

import numpy as np

from nearsurf.core.arrays import Ints
from nearsurf.core.waves import Wave

ComponentName: TypeAlias = Literal["vertical", "in-line", "cross-line", "radial", "transverse"]

_ROTATED_VERTICAL = 15


class Component(IntEnum):
    """The values are SEG-Y's trace identification codes, of bytes 29 and 30."""

    VERTICAL = 12
    IN_LINE = 14
    CROSS_LINE = 13
    RADIAL = 17
    TRANSVERSE = 16
    UNLABELLED = 1
    """Seismic data of which neither the headers nor the user have said more."""

    @classmethod
    def named(cls, name: str) -> Self:
        return cls[name.upper().replace("-", "_")]

    @property
    def word(self) -> str:
        return self.name.lower().replace("_", "-")

    @property
    def is_horizontal(self) -> bool:
        return self not in (Component.VERTICAL, Component.UNLABELLED)


NAMED_COMPONENTS = tuple(each for each in Component if each is not Component.UNLABELLED)

_AXES = dict(zip("ZXYRT", NAMED_COMPONENTS, strict=True))

# Best first. Refracted S waves are shot as SH, across the line; converted waves arrive as SV, along it.
_RECORDS = {
    Wave.P: (Component.VERTICAL, Component.UNLABELLED),
    Wave.S: (
        Component.TRANSVERSE, Component.CROSS_LINE, Component.RADIAL, Component.IN_LINE, Component.UNLABELLED,
    ),
    Wave.PS: (Component.RADIAL, Component.IN_LINE, Component.UNLABELLED),
}  # fmt: skip


def component_called(name: str) -> Component | None:
    """In any letter case, with or without its hyphen; None for any other word."""
    bare = re.sub(r"[-_ ]", "", name.lower())
    return next((each for each in NAMED_COMPONENTS if each.word.replace("-", "") == bare), None)


def component_on_axis(name: str) -> Component | None:
    """The same for the letters that recorders and SPS files use, of which X lies along the line."""
    return _AXES.get(name.upper()) or component_called(name)


def components_of_codes(codes: Ints) -> Ints:
    """The Component that each trace identification code stands for."""
    codes = np.where(codes == _ROTATED_VERTICAL, Component.VERTICAL, codes)
    return np.where(np.isin(codes, list(Component)), codes, Component.UNLABELLED).astype(np.int8)


def records(component: Component, wave: Wave) -> bool:
    """Whether the wave, as it arrives at the receiver, is sought on this component."""
    return component in _RECORDS[wave.at_receiver]


def best_component(wave: Wave, present: Collection[Component]) -> Component | None:
    """The one on which the wave is clearest; None where none of them suits it."""
    return next((component for component in _RECORDS[wave] if component in present), None)


def by_preference(wave: Wave, present: Collection[Component]) -> list[Component]:
    """All of them, with those that suit the wave first."""
    return [each for each in dict.fromkeys((*_RECORDS[wave], *Component)) if each in present]
