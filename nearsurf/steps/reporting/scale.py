"""Drawing a section at a round scale, and saying which."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.transforms import offset_copy

from nearsurf.steps.sections.velocities import round_up

_INCH = 0.0254  # m
_EXAGGERATIONS = (1, 1.5, 2, 2.5, 3, 4, 5, 8, 10, 15, 20, 25, 30, 40, 50, 100)
_BAR_PARTS, _BAR_SHARE = 5, 0.1  # at least, of the section's width


@dataclass(frozen=True)
class PaperScale:
    ratio: float
    """Lengths along the line for one on paper."""
    exaggeration: float

    @classmethod
    def fitting(
        cls, metres: tuple[float, float], inches: tuple[float, float], exaggeration: float | None
    ) -> Self:
        """The largest round scale at which a width and height fit. An open exaggeration is round, and at least 1."""
        across, down = (length / (_INCH * room) for length, room in zip(metres, inches, strict=True))
        if exaggeration is None:
            exaggeration = max(
                (each for each in _EXAGGERATIONS if each * down <= round_up(across)), default=1
            )
        return cls(round_up(max(across, exaggeration * down)), exaggeration)

    def inches(self, metres: tuple[float, float]) -> tuple[float, float]:
        return metres[0] / (_INCH * self.ratio), self.exaggeration * metres[1] / (_INCH * self.ratio)

    def in_words(self, paper: str) -> str:
        """Without a size of `paper` the ratios mean nothing."""
        stretch = (
            "No vertical exaggeration"
            if self.exaggeration == 1
            else f"Vertical exaggeration ×{self.exaggeration:g}"
        )
        ratios = (
            f"Horizontal 1:{self.ratio:,.6g}, vertical 1:{self.ratio / self.exaggeration:,.0f} on {paper}.  "
        )
        return f"{ratios * bool(paper)}{stretch}."


def draw_scale_bar(axes: Axes, points_below: float, per_metre: float) -> None:
    """Under the left end of the axes; true at any size of print."""
    first, last = axes.get_xlim()
    part = round_up(per_metre * _BAR_SHARE * (last - first), (1, 2, 5, 10)) / _BAR_PARTS
    under = offset_copy(axes.get_xaxis_transform(), axes.get_figure(), y=-points_below, units="points")  # type: ignore[arg-type]
    height = 4 / 72 / (axes.bbox.height / axes.figure.dpi)
    edges = first + part / per_metre * np.arange(_BAR_PARTS + 1)
    for index, x in enumerate(edges[:-1]):
        box = Rectangle(
            (x, 0), part / per_metre, height, facecolor="kw"[index % 2], edgecolor="k", linewidth=0.6
        )
        axes.add_artist(box).set(transform=under, clip_on=False)
    unit = " m" if per_metre == 1 else " ft"
    for index, text in ((0, "0"), (_BAR_PARTS, f"{part * _BAR_PARTS:g}{unit}")):
        axes.text(edges[index], -0.6 * height, text, transform=under, ha="center", va="top", size=8)
