"""A section's colour range, its contours, and the velocities that are written on it."""

import math
from dataclasses import dataclass

import contourpy
import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.profiles import round_to_digits
from nearsurf.models.layered import LayeredModel
from nearsurf.models.section import VelocitySection
from nearsurf.steps.sections.labels import Label
from nearsurf.steps.sections.palettes import Palette
from nearsurf.steps.sections.settings import SectionSettings

VEILS = {"trim": 1.0, "fade": 0.67, "show": 0.0}
"""How much of the background covers the ground below the rays."""
_ROUND = (1, 2, 2.5, 5, 10)
_FAIRLY_ROUND = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 8, 10)
_CONTOURS, _MOST_CONTOURS = 10, 100  # the most by default, and the most that can be told apart
_LABELS_ACROSS = 4
_PLACES = 9  # that a label may choose from
_SHORTEST_LABELLED = 0.04  # of the section's width: a label would hide a shorter contour
_THINNEST_LABELLED = 0.02  # of its height: in a thinner layer a label would be taken for the next one's


@dataclass(frozen=True)
class VelocityScale:
    """In m/s."""

    palette: Palette
    levels: tuple[float, float]
    interval: float
    """Between contours."""


def round_up(value: float, among: tuple[float, ...] = _FAIRLY_ROUND) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return next(each * power for each in among if each * power >= value * (1 - 1e-9))


def velocity_scale(
    found: tuple[float, float], settings: SectionSettings, per_metre: float = 1.0
) -> VelocityScale:
    """`found` is the model's range. What is left open becomes round in the unit on show, `per_metre` to a metre."""
    given_low, given_high, steps = settings.min_velocity, settings.max_velocity, settings.colour_steps
    low, high = found[0] if given_low is None else given_low, given_high or found[1]
    if high <= low:  # the one end that was given lies beyond the model's other
        low, high = (high / 2, high) if given_low is None else (low, 2 * low)
    interval = round_up(per_metre * (high - low) / _CONTOURS, _ROUND) / per_metre
    if steps and given_low is None and given_high is None:
        band = round_up(per_metre * (high - low) / steps) / per_metre
        while band * (low // band + steps) < high:
            band = round_up(1.01 * per_metre * band) / per_metre
        low, high = band * (low // band), band * (low // band + steps)
    if steps:
        # Contours then run between bands, and not through them.
        band = (high - low) / steps
        if abs(low / band - round(low / band)) < 1e-6:
            interval = band * math.ceil(steps / _CONTOURS)
    interval = settings.contour_interval or interval
    interval *= math.ceil((found[1] - found[0]) / interval / _MOST_CONTOURS)
    return VelocityScale(Palette(settings.palette, steps, settings.reverse_palette), (low, high), interval)


def contour_lines(section: VelocitySection, interval: float, whole: bool) -> dict[float, list[Floats]]:
    """By velocity, rows of x and height. Unless `whole`, they end at the outline of the rays."""
    shown = np.isfinite(section.velocity) if whole else section.reached
    values = np.where(shown, section.velocity, np.nan)[::2, ::2]
    if not np.isfinite(values).any():
        return {}
    tracer = contourpy.contour_generator(section.x[::2], section.z[::2], values, line_type="Separate")
    low, high = np.nanmin(values) / interval, np.nanmax(values) / interval
    levels = interval * np.arange(math.floor(low) + 1, min(high, low + 2 * _MOST_CONTOURS))
    return {float(level): [np.asarray(line) for line in tracer.lines(level)] for level in levels}


def contour_labels(
    section: VelocitySection, lines: dict[float, list[Floats]], per_metre: float = 1.0
) -> list[Label]:
    """Where a contour is flattest, so that level text lies along it. Every contour has a turn before any has two."""
    width, ranked = float(np.ptp(section.x)), []
    for level, pieces in lines.items():
        long = sorted(
            (piece for piece in pieces if np.ptp(piece[:, 0]) > _SHORTEST_LABELLED * width),
            key=len,
            reverse=True,
        )
        parts = [
            part
            for piece in long
            for part in np.array_split(piece, math.ceil(0.6 * _LABELS_ACROSS * np.ptp(piece[:, 0]) / width))
        ]
        ranked += [
            (turn, Label(f"{per_metre * level:.0f}", _flattest(part))) for turn, part in enumerate(parts)
        ]
    return [label for _, label in sorted(ranked, key=lambda each: each[0])]


def _flattest(line: Floats) -> list[tuple[float, float]]:
    stretches = np.array_split(line, min(_PLACES, len(line)))
    stretches.sort(key=lambda each: np.ptp(each[:, 1]) / (np.ptp(each[:, 0]) + 1e-9))
    return [(float(each[len(each) // 2, 0]), float(each[len(each) // 2, 1])) for each in stretches]


def layer_labels(section: VelocitySection, per_metre: float = 1.0) -> list[Label]:
    """Each layer's velocity halfway down it, at a few places along the line; once where it is the same at all."""
    if not isinstance(section.model, LayeredModel):
        return []
    model = section.model.at(section.x)
    floor = section.depth[0] if section.reach is None else np.minimum(section.depth[0], section.reach)
    bounds = np.minimum(np.vstack([model.tops, floor]), floor)
    middle, thickness = (bounds[1:] + bounds[:-1]) / 2, np.diff(bounds, axis=0)
    velocity, heights = per_metre * model.velocity_below(middle), section.height_at_depth(section.x, middle)
    thick = thickness > _THINNEST_LABELLED * np.ptp(section.z)
    unit, labels = "m/s" if per_metre == 1 else "ft/s", []
    for layer in range(len(middle)):
        is_even = np.ptp(velocity[layer]) < 0.02 * velocity[layer].mean()
        for part in np.array_split(np.arange(len(section.x)), 1 if is_even else _LABELS_ACROSS):
            columns = part[np.linspace(0.25 * len(part), 0.75 * len(part), _PLACES).astype(int)]
            # The middle of the part is preferred, unless the layer is much thicker beside it.
            merit = thickness[layer, columns] * (1 - np.abs(np.linspace(-0.3, 0.3, _PLACES)))
            if columns := [at for at in columns[np.argsort(-merit)] if thick[layer, at]]:
                best = velocity[layer, columns[0]]
                alike = [at for at in columns if abs(velocity[layer, at] - best) < 0.01 * best]
                places = [(float(section.x[at]), float(heights[layer, at])) for at in alike]
                labels.append(Label(f"{round_to_digits(float(best), 3):.0f} {unit}", places))
    return labels
