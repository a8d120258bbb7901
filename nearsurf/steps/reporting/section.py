"""A velocity section for print: to scale, and as the project's section settings say."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Patch, Polygon, Rectangle
from matplotlib.textpath import TextToPath

from nearsurf.core.arrays import Floats
from nearsurf.core.waves import Wave
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.models.section import VelocitySection
from nearsurf.project.choosing import load_model
from nearsurf.project.contents import load_survey
from nearsurf.project.entries import Entry
from nearsurf.project.project import Project
from nearsurf.steps.labelling import Labelling
from nearsurf.steps.reporting.scale import PaperScale, draw_scale_bar
from nearsurf.steps.reporting.style import DISTANCE, as_text, frame_of, legend_above
from nearsurf.steps.reporting.subject import captioned
from nearsurf.steps.sections.boreholes import PlacedBoreholes, place_boreholes
from nearsurf.steps.sections.interfaces import UNREVERSED, Span, interface_lines, reversed_span
from nearsurf.steps.sections.labels import Box, Label, placed
from nearsurf.steps.sections.palettes import LAYER_COLOURS, layer_name
from nearsurf.steps.sections.settings import SectionSettings, section_settings
from nearsurf.steps.sections.velocities import (
    VEILS,
    VelocityScale,
    contour_labels,
    contour_lines,
    layer_labels,
    velocity_scale,
)
from nearsurf.surface_waves.fit import DispersionFit
from nearsurf.survey.survey import Survey

_PIXELS = (1500, 500)
# In inches: the margins round the section, and the panel beneath it with the room for its axis and title.
_LEFT, _RIGHT, _ABOVE, _BELOW, _PANEL, _ROUND_PANEL = 0.68, 0.98, 0.1, 1.3, 1.15, 0.65
_LEAST_BAR = 1.6
_KEY_COLUMNS, _MOST_IN_KEY = 6, 12
_FONT_SIZE, _PAD, _HOLE_WIDTH = 7.5, 1.5, 7.0  # points
_ROOM_ABOVE, _ROOM_FOR_NAMES = 0.03, 0.1  # of the section's height


@dataclass(frozen=True, eq=False)
class SectionSheet:
    """A project's model with all that goes onto its section."""

    section: VelocitySection
    survey: Survey
    look: SectionSettings
    wave: Wave
    reversed_span: Span
    caption: str
    """The model's name and verdict."""
    per_metre: float
    """Of the unit in which lengths are written."""

    @classmethod
    def of(cls, project: Project, entry: Entry, look: SectionSettings | None = None) -> Self:
        model, survey = load_model(project, entry), load_survey(project)
        look = look or section_settings(project, entry.wave)
        span = survey.surface[0] if np.ptp(survey.surface[0]) else model.x
        section = VelocitySection(
            model, span, by_depth=look.vertical_axis == "depth", down_to=look.max_depth, pixels=_PIXELS
        )
        if fit := project.part(entry, DispersionFit):
            section.reach = np.interp(section.x, model.x, fit.investigation_depth)
        per_metre = Labelling.of(project, survey).per_metre
        return cls(
            section,
            survey,
            look,
            entry.wave or Wave.P,
            reversed_span(entry, survey),
            captioned(entry),
            per_metre,
        )

    @cached_property
    def scale(self) -> VelocityScale:
        return velocity_scale(self.section.levels, self.look, self.per_metre)

    @cached_property
    def boreholes(self) -> PlacedBoreholes:
        return place_boreholes(self.look.boreholes, self.survey, self.section, self.per_metre)

    @property
    def has_panel(self) -> bool:
        """Layer velocities or ray coverage, for beneath the section."""
        model = self.section.model
        return isinstance(model, LayeredModel) or (model.coverage is not None and bool(model.coverage.any()))


def draw_section(figure: Figure, sheet: SectionSheet, paper: str = "", with_panel: bool = True) -> None:
    """`paper` names the size at which the scale holds, where the figure is a page with a heading."""
    section, inches, with_panel = sheet.section, figure.get_size_inches(), with_panel and sheet.has_panel
    left, bottom, width, height = np.array(frame_of(figure)) * np.tile(inches, 2)
    room = _ROOM_FOR_NAMES if sheet.boreholes.names else _ROOM_ABOVE
    heights = section.z[0], section.z[-1] + room * (section.z[-1] - section.z[0])
    metres = float(np.ptp(section.x)), abs(heights[1] - heights[0])
    free = height - _ABOVE - _BELOW - with_panel * (_PANEL + _ROUND_PANEL)
    scale = PaperScale.fitting(metres, (width - _LEFT - _RIGHT, free), sheet.look.exaggeration)
    wide, high = scale.inches(metres)
    x, top = left + _LEFT + (width - _LEFT - _RIGHT - wide) / 2, bottom + height - _ABOVE

    def add_axes(*area: float) -> Axes:
        return figure.add_axes(tuple(np.array(area) / np.tile(inches, 2)))

    axes = add_axes(x, top - high, wide, high)
    _draw_ground(
        axes, add_axes(x + wide + 0.15, top - max(high, _LEAST_BAR), 0.16, max(high, _LEAST_BAR)), sheet
    )
    axes.set(xlim=section.x[[0, -1]], ylim=heights, xlabel=DISTANCE)
    axes.set_ylabel("Depth (m)" if section.by_depth else "Elevation (m)")
    if not paper:
        axes.set_title(as_text(sheet.caption), loc="left", fontsize="medium")
    labels = _draw_lines(axes, sheet)
    _draw_boreholes_and_labels(axes, sheet.boreholes, labels)
    draw_scale_bar(axes, 44, sheet.per_metre)
    figure.text(
        (left + width - _RIGHT) / inches[0],
        (top - high - 0.66) / inches[1],
        scale.in_words(paper),
        size=8.5,
        ha="right",
    )
    key = [
        Patch(facecolor=fill, edgecolor="k", linewidth=0.5, label=as_text(text))
        for text, fill in sheet.boreholes.key.items()
    ]
    figure.legend(
        handles=[*axes.get_legend_handles_labels()[0], *key][:_MOST_IN_KEY],
        loc="upper center",
        ncols=_KEY_COLUMNS,
        frameon=False,
        fontsize=8,
        bbox_to_anchor=((left + width / 2) / inches[0], (top - high - 0.8) / inches[1]),
    )
    if with_panel:
        tall = min(
            _PANEL + free - high, 2 * _PANEL if isinstance(section.model, LayeredModel) else max(high, _PANEL)
        )
        foot = top - high - _BELOW - 0.2 - tall
        panel = add_axes(x, foot, wide, tall)
        if isinstance(section.model, LayeredModel):
            _draw_velocities(panel, section.model)
        else:
            _draw_coverage(panel, add_axes(x + wide + 0.15, foot, 0.16, tall), section)
            panel.set(ylim=heights, ylabel=axes.get_ylabel())
        panel.set(xlim=axes.get_xlim(), xlabel=DISTANCE)


def _draw_ground(axes: Axes, bar: Axes, sheet: SectionSheet) -> None:
    """Clipped by outlines, since pixels would give the surface and the base steps."""
    section, scale, veil = sheet.section, sheet.scale, VEILS[sheet.look.unreached]
    x, surface = section.x, section.height_at_depth(section.x, np.zeros(len(section.x)))
    velocity = np.where(
        section.depth < 0, section.model.at(x).velocity_below(np.zeros((1, len(x)))), section.velocity
    )
    image = axes.imshow(
        velocity, ListedColormap(scale.palette.colours), vmin=scale.levels[0], vmax=scale.levels[1], origin="lower",
        extent=(x[0], x[-1], section.z[0], section.z[-1]), aspect="auto", interpolation="nearest",
    )  # fmt: skip
    floor = np.full(len(x), section.z[0])
    base = (
        floor
        if section.reach is None
        else section.height_at_depth(x, np.minimum(section.reach, section.depth[0]))
    )
    ground = np.column_stack(
        [np.append(x, x[::-1]), np.append(surface, (base if veil == 1 else floor)[::-1])]
    )
    image.set_clip_path(Polygon(ground, transform=axes.transData))
    low, high = (scale.levels[0] > section.levels[0] * 1.001), (scale.levels[1] < section.levels[1] / 1.031)
    ends = {(True, True): "both", (True, False): "min", (False, True): "max"}.get((low, high), "neither")
    axes.figure.colorbar(image, bar, label=f"{sheet.wave.adjective} velocity (m/s)", extend=ends)
    if section.reach is not None:
        axes.fill_between(x, floor, base, color="white", alpha=veil, linewidth=0)
        label = "Limit of ray coverage" if isinstance(section.model, GridModel) else "Depth of investigation"
        outline = np.where(section.reach > 0, section.height_at_depth(x, section.reach), np.nan)
        axes.plot(x, outline, color="0.35", linewidth=0.9, label=label)


def _draw_lines(axes: Axes, sheet: SectionSheet) -> list[Label]:
    """The surface, stations, and contours or interfaces. Returns the velocities to be written."""
    section, ink, look = sheet.section, sheet.scale.palette.ink, sheet.look
    axes.plot(section.x, section.height_of(section.x, section.surface_z), "k", linewidth=0.9)
    for stations, marker, size, name in (
        (sheet.survey.receivers, "o", 1.6, "Receivers"),
        (sheet.survey.sources, "v", 4, "Shots"),
    ):
        shown = (stations.x >= section.x[0]) & (stations.x <= section.x[-1])
        x, z = stations.x[shown], (stations.z - stations.depth)[shown]
        size *= float(np.clip(100 / max(len(x), 1), 0.4, 1))
        fill = "w" if marker == "v" else "k"
        axes.plot(
            x,
            section.height_of(x, z),
            marker,
            color="k",
            label=name,
            clip_on=False,
            ms=size,
            mew=0.4,
            mfc=fill,
        )
    if isinstance(section.model, LayeredModel):
        inside, outside = interface_lines(section, section.model, sheet.reversed_span)
        for lines, dashes in ((inside, "-"), (outside, (0, (4, 2)))):
            for x, heights in lines:
                axes.plot(x, heights, color=ink, linewidth=1.1, linestyle=dashes)
        if outside:
            axes.plot([], [], "k--", linewidth=1.1, label=UNREVERSED)
        return layer_labels(section, sheet.per_metre) * look.velocity_labels
    ends = [each for each in sheet.reversed_span if section.x[0] < each < section.x[-1]]
    for order, end in enumerate(ends):
        axes.axvline(end, color="k", linewidth=0.9, linestyle=":", label=None if order else "Last shot")
    if not look.contours:
        return []
    contours = contour_lines(section, sheet.scale.interval, whole=look.unreached == "show")
    pieces = [piece for each in contours.values() for piece in each]
    axes.add_collection(LineCollection(pieces, colors=ink, linewidths=0.5, alpha=0.8), autolim=False)
    every = f"{sheet.per_metre * sheet.scale.interval:.5g} {'m/s' if sheet.per_metre == 1 else 'ft/s'}"
    axes.plot([], [], "k", linewidth=0.5, label=f"Contours every {every}")
    return contour_labels(section, contours, sheet.per_metre) * look.velocity_labels


def _draw_boreholes_and_labels(axes: Axes, boreholes: PlacedBoreholes, labels: list[Label]) -> None:
    """Laid out in points."""
    per_point, font, metrics = axes.figure.dpi / 72, FontProperties(size=_FONT_SIZE), TextToPath()

    def in_points(x: float, y: float) -> Floats:
        return axes.transData.transform((x, y)) / per_point

    def in_data(x: float, y: float) -> Floats:
        return axes.transData.inverted().transform((per_point * x, per_point * y))

    frame: Box = tuple(np.divide(axes.bbox.extents, per_point).tolist())
    logs: list[Box] = []
    for stratum in boreholes.strata:
        (x, top), (_, base) = in_points(stratum.x, stratum.top), in_points(stratum.x, stratum.base)
        logs.append((x - _HOLE_WIDTH / 2, base, x + _HOLE_WIDTH / 2, top))
        low, high = in_data(*logs[-1][:2]), in_data(*logs[-1][2:])
        axes.add_artist(
            Rectangle(
                tuple(low), *(high - low), facecolor=stratum.fill, edgecolor="k", linewidth=0.6, zorder=4
            )
        )

    def box_of(label: Label, *place: float) -> Box:
        half = metrics.get_text_width_height_descent(label.text, font, ismath=False)[0] / 2 + _PAD
        (x, y), half_height = in_points(*place), _FONT_SIZE / 2 + _PAD
        if label.side == "above":
            x, y = min(max(x, frame[0] + half + 1), frame[2] - half - 1), y + half_height + 2 * _PAD
        elif label.side == "right":
            x += half + _HOLE_WIDTH / 2 + _PAD
        return x - half, y - half_height, x + half, y + half_height

    paper = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": _PAD / 2}
    for label, box in placed([*boreholes.names, *boreholes.descriptions, *labels], box_of, frame, logs):
        x, y = in_data((box[0] + box[2]) / 2, (box[1] + box[3]) / 2)
        axes.text(x, y, as_text(label.text), size=_FONT_SIZE, ha="center", va="center", bbox=paper, zorder=5)


def _draw_velocities(axes: Axes, model: LayeredModel) -> None:
    for layer, row in enumerate(model.velocity):
        axes.plot(model.x, row, color=LAYER_COLOURS[layer % len(LAYER_COLOURS)], label=layer_name(layer))
    axes.set(ylabel="Velocity (m/s)", ylim=(0, 1.1 * model.velocity.max()))
    legend_above(axes)
    axes.grid(alpha=0.3)


def _draw_coverage(axes: Axes, bar: Axes, section: VelocitySection) -> None:
    assert section.coverage is not None
    assert section.reach is not None
    lit = np.where(section.coverage > 0, section.coverage, np.nan)
    low, high = np.nanquantile(lit, [0.05, 1]) if np.isfinite(lit).any() else (0.1, 1)
    extent = section.x[0], section.x[-1], section.z[0], section.z[-1]
    image = axes.imshow(lit, "Greys", LogNorm(low, high), origin="lower", extent=extent, aspect="auto")
    axes.figure.colorbar(image, bar, label="Rays (m/m²)")
    axes.plot(section.x, section.height_of(section.x, section.surface_z), "k", linewidth=0.9)
    axes.plot(section.x, section.height_at_depth(section.x, section.reach), color="0.35", linewidth=0.9)
    axes.set_title("Ray coverage", loc="left", fontsize="medium", pad=3)
