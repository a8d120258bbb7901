"""The table of depths under each receiver station."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from nearsurf.core.arrays import Floats
from nearsurf.models.convert import contour_depth
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.steps.reporting.layout import Page
from nearsurf.steps.reporting.section import SectionSheet
from nearsurf.steps.reporting.style import frame_of

TITLE = "Depths by station"
_ROWS, _BAND = 36, 4  # on a page, and in one stripe
_MOST_PAGES = 6  # a longer table is not read; the model's export has every position
_MOST_CONTOURS = 5
_LETTERS = 172  # digits of 7.5 points across the page
_HEAD, _NOTES = 2.6, 2.4  # in rows
_UNKNOWN = "–"


@dataclass(frozen=True)
class Column:
    heading: str
    """In two lines."""
    cells: list[str]

    @property
    def letters(self) -> float:
        return max(*map(len, self.cells), *(0.9 * len(line) for line in self.heading.split("\n"))) + 1.6


def depth_columns(sheet: SectionSheet, velocities: tuple[float, ...] = ()) -> tuple[list[Column], list[str]]:
    """The columns, with a cell for each receiver station, and the notes on them.

    A grid has depths to `velocities`, by default to some of its section's contours.
    """
    stations, section, per_metre = sheet.survey.receivers, sheet.section, sheet.per_metre
    x, model, unit = stations.x, section.model.at(stations.x), "m" if per_metre == 1 else "ft"
    reach = np.inf if section.reach is None else np.interp(x, section.x, section.reach)
    reach = np.where(
        (x < section.model.x[0] - sheet.survey.spacing) | (x > section.model.x[-1] + sheet.survey.spacing),
        -1,
        reach,
    )

    def lengths(title: str, values: Floats, decimals: int = 1) -> Column:
        return Column(f"{title} ({unit})", _cells(per_metre * values, decimals))

    labels = stations.labels if stations.labels and stations.labels.known.all() else None
    names = [f"{point:.10g}" for point in labels.point] if labels else [str(at + 1) for at in range(len(x))]
    beyond = (x < sheet.reversed_span[0]) | (x > sheet.reversed_span[1])
    columns = [
        Column(
            "Station\n" if labels else "Receiver\nno.",
            ["*" * out + name for out, name in zip(beyond.tolist(), names, strict=True)],
        ),
        lengths("Distance\n", x),
    ]
    if np.ptp(stations.northing) > 0:
        columns += [lengths("Easting\n", stations.easting), lengths("Northing\n", stations.northing)]
    columns.append(lengths("Elevation\n", stations.z))
    if isinstance(model, LayeredModel):
        for layer, depth in enumerate(model.depth, 2):
            columns.append(lengths(f"Depth to\nlayer {layer}", np.where(depth <= reach, depth, np.nan)))
        for layer, (top, velocity) in enumerate(zip(model.tops, model.velocity, strict=True), 1):
            cells = _cells(np.where(top <= reach, (per_metre * velocity).round(-1), np.nan), 0)
            columns.append(Column(f"V{layer}\n({unit}/s)", cells))
        notes = [
            "Depths are vertical, from the surface. V1 is the velocity at the top of layer 1, and so on."
        ]
    else:
        for velocity in velocities or _contours(sheet, model, reach):
            depth = _reached_depth(model, velocity, reach)
            columns.append(
                Column(f"To {per_metre * velocity:.0f}\n{unit}/s ({unit})", _cells(per_metre * depth, 1))
            )
        notes = ["Depths are vertical, from the surface to where the velocity is first reached."]
    notes += [f"{_UNKNOWN} Not reached within the depth that the data show."] * any(
        _UNKNOWN in each.cells for each in columns
    )
    return columns, notes + ["* Beyond the last shot, so shot from one side only."] * bool(beyond.any())


def depth_pages(sheet: SectionSheet, velocities: tuple[float, ...], about: str) -> list[Page]:
    columns, notes = depth_columns(sheet, velocities)
    abreast, count = (
        max(int(_LETTERS / (sum(each.letters for each in columns) + 3)), 1),
        len(columns[0].cells),
    )
    every = math.ceil(count / (_ROWS * abreast * _MOST_PAGES))
    rows = list(range(0, count, every))
    notes += [f"One station in {every} is listed."] * (every > 1)
    blocks = [rows[first : first + _ROWS] for first in range(0, len(rows), _ROWS)]
    return [
        Page(
            f"{TITLE}, continued" if first else TITLE,
            partial(
                _draw,
                columns=columns,
                blocks=blocks[first : first + abreast],
                abreast=min(abreast, max(len(blocks), 2)),
                notes=notes,
            ),
            about,
        )
        for first in range(0, len(blocks), abreast)
    ]


def _reached_depth(model: GridModel, velocity: float, reach: Floats) -> Floats:
    depth = contour_depth(model, velocity)
    return np.where(depth <= reach, depth, np.nan)


def _contours(sheet: SectionSheet, model: GridModel, reach: Floats) -> list[float]:
    """Those that lie in the ground under a quarter of the stations or more, evenly thinned."""
    interval, (low, high) = sheet.scale.interval, sheet.section.levels
    levels = interval * np.arange(math.floor(low / interval) + 1, high / interval)
    found = [float(each) for each in levels if (_reached_depth(model, each, reach) > 0).mean() >= 0.25]
    every = max(math.ceil(len(found) / _MOST_CONTOURS), 1)
    return [each for each in found if round(each / interval) % every == 0]


def _cells(values: Floats, decimals: int) -> list[str]:
    return [f"{value:z.{decimals}f}" if math.isfinite(value) else _UNKNOWN for value in values.tolist()]


def _draw(
    figure: Figure, columns: list[Column], blocks: list[list[int]], abreast: int, notes: list[str]
) -> None:
    left, bottom, width, height = frame_of(figure)
    step, pitch = height / (_ROWS + _HEAD + _NOTES - 1), (width + 0.015) / abreast
    top, letters = bottom + height - _HEAD * step, np.cumsum([each.letters for each in columns])
    write = partial(figure.text, size=7.5 * min(1, _LETTERS / letters[-1]), ha="right")
    for index, rows in enumerate(blocks):
        start, wide = left + 0.005 + index * pitch, pitch - 0.025
        figure.add_artist(Line2D([start, start + wide], [top, top], color="0.3", linewidth=0.7))
        for first in range(_BAND, len(rows), 2 * _BAND):
            tall = step * len(rows[first : first + _BAND])
            figure.add_artist(
                Rectangle((start, top - first * step - tall), wide, tall, color="0.94", linewidth=0, zorder=0)
            )
        for column, right in zip(columns, start - 0.003 + wide * letters / letters[-1], strict=True):
            write(right, top + 2 * step, column.heading.replace("\n ", "\n"), color="0.25", va="top")
            for at, row in enumerate(rows):
                write(right, top - (at + 0.78) * step, column.cells[row])
    figure.text(left + 0.005, bottom, "   ".join(notes), size=7.5, color="0.3", wrap=True, va="bottom")
