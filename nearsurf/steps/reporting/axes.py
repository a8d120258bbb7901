"""Printed axes that count as those of the window do: in feet, or by station, record or CMP number."""

import re
from collections.abc import Callable

from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator

from nearsurf.steps.labelling import Labelling

_ALONG_LINE = re.compile(r"(Distance along the line|(Receiver|Source) position|Midpoint) \(m\)")
_MOST_TICKS = {"x": 12, "y": 6}


def relabelled(draw: Callable[[Figure], None], labelling: Labelling) -> Callable[[Figure], None]:
    """Drawings stay in metres. An axis's label says what it measures, and so what is written along it."""

    def draw_and_relabel(figure: Figure) -> None:
        draw(figure)
        for axes in figure.axes:
            _relabel(axes.xaxis, _MOST_TICKS["x"], labelling)
            _relabel(axes.yaxis, _MOST_TICKS["y"], labelling)

    return draw_and_relabel


def _relabel(axis: Axis, most: int, labelling: Labelling) -> None:
    label, (low, high) = axis.get_label_text(), sorted(axis.get_view_interval())
    if _ALONG_LINE.fullmatch(label) and (ruler := labelling.line_ruler):
        axis.set_major_locator(FixedLocator(ruler.ticks(low, high, (high - low) / most).tolist()))
        axis.set_major_formatter(FuncFormatter(lambda at, _: ruler.texts([at])[0]))
        axis.set_label_text(
            f"{label.split()[0]} position, by {ruler.title}" if "position" in label else ruler.title
        )
    elif (scale := labelling.scale_of(label)) != 1:
        count = min(most, max(len(axis.get_majorticklocs()) - 1, 3))
        ticks = MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(scale * low, scale * high)
        axis.set_major_locator(FixedLocator([tick / scale for tick in ticks if low <= tick / scale <= high]))
        axis.set_major_formatter(FuncFormatter(lambda at, _: f"{scale * at:z.9g}"))
        axis.set_label_text(labelling.in_units(label))
