"""Stacks, and velocity models in depth, as SEG-Y with a trace for each position along the line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from segyio import TraceField as Field

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.grids import checked_grid
from nearsurf.formats.notes import Notes
from nearsurf.formats.records import open_records
from nearsurf.formats.segy.headers import COORDINATES, Headers
from nearsurf.formats.segy.origins import Origin
from nearsurf.formats.segy.writer import new_headers, write_headed
from nearsurf.models.grid import GridModel
from nearsurf.statics.stack import Stack
from nearsurf.survey.line import Line
from nearsurf.survey.traces import TraceTable

METRES_AS_SECONDS = 1e-3  # in depth SEG-Y a metre takes the place of a millisecond
_LONGEST_STEP = 32.0  # m; many programs read the interval as signed
_LIVE, _DEAD = 1, 2
_PLACES_NOTE = "Metres. Distance along the line in bytes 73 and 81; map position in bytes 181 and 185."
_VOLUME_NOTE = "Metres. Map position in bytes 181 and 185; inline and crossline in bytes 189 and 193."


@dataclass(frozen=True, eq=False)
class Section:
    x: Floats
    surface_z: Floats
    first_sample_time: float
    interval: float
    samples: Samples


def write_stack(
    path: Path, stack: Stack, line: Line | None, statics: Sequence[str], notes: Notes | str = ""
) -> None:
    """`statics` are sentences that name those which were applied, and their datum. A 3D stack has no `line`."""
    section = Section(stack.x, np.zeros(len(stack.x)), stack.first_sample_time, stack.interval, stack.samples)
    headers, fold = _headers(section, line), stack.fold.max(1)
    headers[Field.NStackedTraces], headers[Field.TraceIdentificationCode] = fold, np.where(fold, _LIVE, _DEAD)
    described = [*statics, f"Common-{stack.kind} stack. Times count from the datum. Fold in byte 33."]
    if stack.on_map is not None:
        headers.set_scaled(COORDINATES, {Field.CDP_X: stack.on_map[:, 0], Field.CDP_Y: stack.on_map[:, 1]})
    if stack.numbers is not None:
        headers[Field.INLINE_3D], headers[Field.CROSSLINE_3D] = stack.numbers.T
    text = Notes.of(notes).around(*described, _PLACES_NOTE if stack.numbers is None else _VOLUME_NOTE)
    write_headed(path, headers, stack.samples, stack.interval, text)


def write_depth_segy(path: Path, model: GridModel, line: Line | None, notes: Notes | str) -> None:
    """From the whole metre above the model, at its finest step rounded down to a millimetre."""
    step = float(np.clip(math.floor(1e3 * -np.diff(model.z).max() + 1e-6) / 1e3, 1e-3, _LONGEST_STEP))
    top = math.ceil(max(model.z[0], model.surface_z.max()))
    z = top - step * np.arange(math.ceil((top - model.z[-1]) / step - 1e-6) + 1)
    velocity = model.velocity_below(model.surface_z - z[:, None]).T.astype(np.float32)
    section = Section(model.x, model.surface_z, -top * METRES_AS_SECONDS, step * METRES_AS_SECONDS, velocity)
    text = Notes.of(notes).around(
        f"Velocity in m/s, in depth. The first sample is at elevation {top} m; samples are {step:g} m apart.",
        "The interval is in millimetres; byte 109 is the first sample's depth below sea level in metres.",
        "Byte 41 is the surface elevation. Samples above it carry the ground's velocity on.",
        _PLACES_NOTE,
    )
    write_headed(path, _headers(section, line), velocity, section.interval, text)


def read_section(path: Path, monitor: Monitor) -> Section:
    """Positions are the receivers', or the midpoints' of bytes 181 and 185 where the receivers have none."""
    with open_records(path) as records:
        numbers = np.arange(records.trace_count)
        table, samples, interval = records.headers(monitor), records.read(numbers), records.interval
    easting, northing = np.nan_to_num(table.receiver_x), np.nan_to_num(table.receiver_y)
    if not np.ptp(easting) + np.ptp(northing):
        origin = Origin.of(path)
        headers = origin.headers(numbers)
        easting, northing = (
            origin.unit * headers.scaled(COORDINATES, at) for at in (Field.CDP_X, Field.CDP_Y)
        )
    if not np.ptp(easting) + np.ptp(northing):
        raise InputError(
            "The traces have no positions.", "Put them in bytes 81 and 85, or 181 and 185.", path
        )
    x = Line.through(easting, northing).project(easting, northing)[0]
    order = np.argsort(x)
    return Section(
        x[order], table.receiver_z[order], float(table.first_sample_time[0]), interval, samples[order]
    )


def read_depth_segy(path: Path, monitor: Monitor) -> GridModel:
    """Samples that are zero or less are air."""
    section, metres = read_section(path, monitor), Origin.of(path).unit
    times = section.first_sample_time + section.interval * np.arange(section.samples.shape[1])
    z = -times / METRES_AS_SECONDS
    velocity = np.where(section.samples > 0, section.samples, np.nan).T.astype(float)
    if not np.nanmax(section.surface_z) <= metres * z[0] + 1:
        raise InputError(
            f"The surface reaches {section.surface_z.max():g} m, but the first sample is at {metres * z[0]:g} m.",
            "Put the first sample's depth below sea level in byte 109: negative where it lies above.",
            path,
        )
    surface = section.surface_z if section.surface_z.any() else None
    return checked_grid(path, section.x, metres * z.round(6), metres * velocity, surface)


def _headers(section: Section, line: Line | None) -> Headers:
    x, z, count = section.x, section.surface_z, len(section.x)
    start = section.first_sample_time
    headers = new_headers(
        TraceTable.of(count, source_x=x, receiver_x=x, source_z=z, receiver_z=z, first_sample_time=start)
    )
    easting, northing = line.locate(x) if line else (x, np.zeros(count))
    headers.set_scaled(COORDINATES, {Field.CDP_X: easting, Field.CDP_Y: northing})
    headers[Field.CDP] = np.arange(count) + 1
    return headers
