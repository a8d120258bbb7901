"""The colours of sections and of layers."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from nearsurf.core.arrays import Floats

PaletteName: TypeAlias = Literal["viridis", "rainbow", "turbo", "magma", "cividis", "grey"]

# Evenly spaced, from slow to fast. All but the rainbow and the grey are samples of the published maps of those names.
_STOPS: dict[PaletteName, str] = {
    "viridis": "440154 482475 414487 355f8d 2a788e 21918c 22a884 44bf70 7ad151 bddf26 fde725",
    "rainbow": "1f2fd0 0080ff 00e0f0 00d060 a0f000 ffe800 ff8c00 f01800 c00080",
    "turbo": "30123b 4559cb 3e9bfe 19d5cd 46f884 a4fc3c e1dd37 fea431 f05b12 c32503 7a0403",
    "magma": "000004 140e36 3b0f70 641a80 8c2981 b73779 de4968 f7705c fe9f6d fecf92 fcfdbf",
    "cividis": "00224e 083370 35456c 4f576c 666970 7d7c78 948e77 aea371 c8b866 e5cf52 fee838",
    "grey": "f2f2f2 606060",
}
_MOSTLY_DARK = ("viridis", "magma", "cividis")
_SHADES = 256

LAYER_COLOURS = ("#0d82cc", "#009e73", "#9a63d6", "#a8781e", "#56b4e9")
"""From the top layer down, and round again. They read on white and on a dark theme."""


@dataclass(frozen=True)
class Palette:
    name: PaletteName
    steps: int | None = None
    reverse: bool = False

    @property
    def colours(self) -> Floats:
        """Red, green and blue from 0 to 1, for equal bands from the low end of a range to the high."""
        stops = np.array([list(bytes.fromhex(stop)) for stop in _STOPS[self.name].split()]) / 255
        at = np.linspace(0, 1, self.steps or _SHADES)[:: -1 if self.reverse else 1]
        return np.column_stack([np.interp(at, np.linspace(0, 1, len(stops)), each) for each in stops.T])

    @property
    def ink(self) -> str:
        """For lines that are drawn over it."""
        return "#ffffff" if self.name in _MOSTLY_DARK else "#000000"


def layer_name(layer: int) -> str:
    """Counted from 1 at the surface, so that refractor n is the top of layer n + 1."""
    return f"Layer {layer + 1}"
