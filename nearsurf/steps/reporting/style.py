"""What all drawings and pages share."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.robust import rms

BLUE, ORANGE, GREEN = "#0072b2", "#d55e00", "#009e73"
DISTANCE = "Distance along the line (m)"
_MOST_POINTS = 60_000


def thinned(rows: Ints, most: int = _MOST_POINTS) -> Ints:
    return rows[:: math.ceil(len(rows) / most)]


def histogram_range(errors: Floats) -> tuple[float, float]:
    """About zero, and not stretched by a few outliers. It is never empty."""
    limit = 1.5 * float(np.quantile(np.abs(errors), 0.99)) + 1e-3
    return -limit, limit


def legend_above(axes: Axes) -> None:
    """In one row at the right, where it covers no data."""
    if labels := axes.get_legend_handles_labels()[1]:
        axes.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=len(labels), frameon=False, borderaxespad=0
        )


def settle_layout(figure: Figure) -> None:
    """A figure that keeps its layout engine is drawn twice when it is saved."""
    if any(axes.get_subplotspec() for axes in figure.axes) and (engine := figure.get_layout_engine()):
        engine.execute(figure)
    figure.set_layout_engine(None)


def as_text(text: str) -> str:
    """Matplotlib would read a user's dollar signs as mathematics, and fail on a name that is no UTF-8."""
    return text.encode(errors="replace").decode().replace("$", r"\$")


def draw_residuals(axes: Axes, histogram: Axes, offset: Floats, residual: Floats) -> None:
    fitted = np.flatnonzero(np.isfinite(residual))
    some, limits = thinned(fitted), histogram_range(residual[fitted])
    opacity = float(np.clip(1500 / len(fitted), 0.15, 1))
    axes.plot(offset[some], residual[some], ".", color=BLUE, markersize=3, alpha=opacity, rasterized=True)
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set(xlabel="Offset (m)", ylabel="Picked − modelled (ms)", ylim=limits)
    axes.set_title(f"Residuals of {len(fitted):,} picks: RMS {rms(residual[fitted]):.2f} ms", loc="left")
    histogram.hist(residual[fitted], 50, range=limits, color=BLUE, orientation="horizontal")
    histogram.set(xlabel="Picks", ylim=limits)


def frame_of(figure: Figure) -> tuple[float, float, float, float]:
    """The left, bottom, width and height of the room for a drawing, as shares of the figure."""
    engine = figure.get_layout_engine()
    return engine.get()["rect"] if engine else (0, 0, 1, 1)
