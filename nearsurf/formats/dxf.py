"""The surface and the interfaces of a model as a drawing for CAD: ASCII DXF of release 12, which all programs read."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.profiles import round_to_digits
from nearsurf.formats.notes import Notes, in_ascii
from nearsurf.formats.number_lines import one_line, write_lines
from nearsurf.models.convert import Model, contour_depth
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.survey.line import Line

_Group = tuple[int, object]
_CONTOURS = 8  # at most; enough to read a section by
_THINNEST = 1e-3  # m: the precision that is written
_THREE_D_POLYLINE, _THREE_D_VERTEX, _METRES = 8, 32, 6
_COLOURS = (7, 1, 5, 3, 6, 4, 2)  # black, red, blue, green, magenta, cyan, yellow
_TEXT_HEIGHT = 1 / 200  # of the line's length
_NOTES = "NOTES"


@dataclass(frozen=True, eq=False)
class _Curve:
    layer: str
    z: Floats
    """Elevations; NaN where the curve is broken."""
    label: str
    """Of what lies under it."""


def write_dxf(path: Path, model: Model, notes: Notes | str, on_map: Line | None = None) -> None:
    """A section, with distance as x and elevation as y; or, given the line, 3D polylines at their map positions.

    A grid is drawn as the depths at which round velocities are first reached.
    """
    curves = _contours(model) if isinstance(model, GridModel) else _interfaces(model)
    axes = (
        "x is easting, y northing and z elevation"
        if on_map
        else "x is distance along the line, and y elevation"
    )
    remarks = [part for note in Notes.of(notes).before(f"Metres: {axes}.") for part in _wrapped(note)]
    groups: list[_Group] = [(999, remark) for remark in remarks]
    groups += _section("HEADER", [(9, "$ACADVER"), (1, "AC1009"), (9, "$INSUNITS"), (70, _METRES)])
    groups += _section("TABLES", _layer_table([*(curve.layer for curve in curves), _NOTES]))
    groups += _section("ENTITIES", list(_entities(model, curves, remarks, on_map)))
    write_lines(path, (text for code, value in [*groups, (0, "EOF")] for text in (f"{code:3d}", str(value))))


def _interfaces(model: LayeredModel) -> list[_Curve]:
    names = ["SURFACE", *(f"INTERFACE_{number + 1}" for number in range(model.layers))]
    return [
        _Curve(name, model.surface_z - depth, f"{np.median(velocity):.0f} m/s")
        for name, depth, velocity in zip(names, model.tops, model.velocity, strict=True)
    ]


def _contours(model: GridModel) -> list[_Curve]:
    ground = model.velocity[model.in_ground]
    step = max(round_to_digits(float(np.ptp(ground)) / _CONTOURS or 1.0, 1), 1.0)
    curves = [_Curve("SURFACE", model.surface_z, "")]
    for velocity in step * np.arange(ground.min() // step + 1, np.ceil(ground.max() / step)):
        depth = contour_depth(model, velocity)
        z = np.where(depth > _THINNEST, model.surface_z - depth, np.nan)
        if np.isfinite(z).any():
            curves.append(_Curve(f"VELOCITY_{velocity:.0f}", z, f"{velocity:.0f} m/s"))
    return curves


def _entities(
    model: Model, curves: list[_Curve], remarks: list[str], on_map: Line | None
) -> Iterator[_Group]:
    def points(z: Floats) -> Floats:
        return np.column_stack([*on_map.locate(model.x), z] if on_map else [model.x, z, np.zeros(len(z))])

    height = max(float(np.ptp(model.x)) * _TEXT_HEIGHT, _THINNEST)
    for curve in curves:
        known = np.flatnonzero(np.isfinite(curve.z))
        for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
            yield from (
                _polyline(curve.layer, points(curve.z)[run], on_map is not None) if len(run) > 1 else ()
            )
        if curve.label and not on_map:
            yield from _text(
                curve.layer, points(curve.z - 1.5 * height)[known[len(known) // 2]], height, curve.label
            )
    # CAD programs show no comments, and a doubtful verdict must be seen.
    corner = points(model.surface_z)
    left, top = corner[:, 0].min(), corner[:, 1].max()
    for row, remark in enumerate(reversed(remarks), 2):
        yield from _text(_NOTES, np.array([left, top + 1.6 * height * row, corner[0, 2]]), height, remark)


def _polyline(layer: str, points: Floats, in_space: bool) -> Iterator[_Group]:
    yield from [
        (0, "POLYLINE"),
        (8, layer),
        (66, 1),
        *_point(np.zeros(3)),
        (70, _THREE_D_POLYLINE * in_space),
    ]
    for point in points:
        yield from [(0, "VERTEX"), (8, layer), *_point(point), (70, _THREE_D_VERTEX * in_space)]
    yield from [(0, "SEQEND"), (8, layer)]


def _text(layer: str, point: Floats, height: float, words: str) -> list[_Group]:
    return [(0, "TEXT"), (8, layer), *_point(point), (40, f"{height:.3f}"), (1, words)]


def _point(point: Floats) -> list[_Group]:
    return [(code, f"{value:.3f}") for code, value in zip((10, 20, 30), point.tolist(), strict=True)]


def _layer_table(names: list[str]) -> list[_Group]:
    groups: list[_Group] = [(0, "TABLE"), (2, "LTYPE"), (70, 1), (0, "LTYPE"), (2, "CONTINUOUS"), (70, 0)]
    groups += [(3, "Solid line"), (72, 65), (73, 0), (40, 0.0), (0, "ENDTAB")]
    groups += [(0, "TABLE"), (2, "LAYER"), (70, len(names))]
    for number, name in enumerate(names):
        colour = _COLOURS[0 if name == _NOTES else number % len(_COLOURS)]
        groups += [(0, "LAYER"), (2, name), (70, 0), (62, colour), (6, "CONTINUOUS")]
    return [*groups, (0, "ENDTAB")]


def _section(name: str, groups: list[_Group]) -> list[_Group]:
    return [(0, "SECTION"), (2, name), *groups, (0, "ENDSEC")]


def _wrapped(note: str) -> list[str]:
    """Carets, backslashes and doubled percent signs are codes in DXF text."""
    plain = in_ascii(one_line(note)).replace("\\", "/").replace("^", " ").replace("%%", "% %")
    return textwrap.wrap(plain, 200)
