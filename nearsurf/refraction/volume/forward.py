"""First-arrival times through a volume, and their derivatives, computed in batches of shots."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import Runner
from nearsurf.models.volume import VolumeModel
from nearsurf.refraction.volume.eikonal import time_field
from nearsurf.refraction.volume.rays import Ground, Guide, Sums, resampled, trace_shot
from nearsurf.survey.map_survey import MapSurvey

# The eikonal only has to show the way, since bending gives the time: an error in the way counts squared.
_GUIDE_CELLS = 16  # in a shot's longest offset
_DETOUR = 0.15  # of that offset: how far outside its stations a shot's rays may go
_SHOTS_IN_BATCH = 12  # neighbours, which share the part of the model that is sent with them


@dataclass(frozen=True, eq=False)
class Pairs:
    """The two ends of each ray, as rows of tables of easting, northing and elevation in metres."""

    sources: Floats
    receivers: Floats
    source: Ints
    receiver: Ints

    @classmethod
    def of(cls, survey: MapSurvey, trace: Ints) -> Self:
        """A buried source is at its depth."""
        sources, receivers = (
            np.column_stack([each.on_map, each.z - each.depth]) for each in (survey.sources, survey.receivers)
        )
        return cls(sources, receivers, survey.source[trace], survey.receiver[trace])

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def offset(self) -> Floats:
        """Metres on the map."""
        return np.hypot(*(self.sources[self.source, n] - self.receivers[self.receiver, n] for n in range(2)))

    @cached_property
    def from_fewer(self) -> "Pairs":
        """Times are reciprocal, so the eikonal is solved from whichever end has fewer stations."""
        sources, receivers = (np.count_nonzero(np.bincount(each)) for each in (self.source, self.receiver))
        return (
            Pairs(self.receivers, self.sources, self.receiver, self.source) if receivers < sources else self
        )

    @cached_property
    def batches(self) -> list[Ints]:
        """The rows of a few neighbouring shots, in order of shot. They do not depend on who computes them."""
        tile = max(float(self.offset.max()) / 2, 1.0)
        order = np.lexsort((self.sources[:, 1], self.sources[:, 0] // tile))
        rank = np.argsort(order)[self.source]
        rows = np.argsort(rank, kind="stable")
        starts = np.flatnonzero(np.diff(rank[rows], prepend=-1))
        strip = self.sources[self.source[rows[starts]], 0] // tile
        cuts = (np.arange(len(starts)) % _SHOTS_IN_BATCH == 0) | (np.diff(strip, prepend=strip[0]) != 0)
        return np.split(rows, starts[cuts][1:])


class Block(NamedTuple):
    """Some rows of the weighted matrix of derivatives, in compressed form."""

    pick: Ints
    """The number of each row's pick."""
    starts: Ints
    indices: Ints
    values: Floats


@dataclass(frozen=True, eq=False)
class Traced:
    """What one pass over all the rays gives."""

    time: Floats
    deepest: Floats
    """The fractional level at which each ray turns."""
    sums: Sums
    """Over every pick, shaped like the model; `gradient` and `diagonal` have one more level."""
    blocks: list[Block]
    """The weighted derivatives of those picks whose rows were kept."""


def predict(model: VolumeModel, pairs: Pairs, runner: Runner, monitor: Monitor) -> Floats:
    """First-arrival seconds between each pair of points, through a volume.

    For each shot the eikonal equation is solved by fast marching, which finds each ray's way on the map. The ray
    is then bent to its least time, and the slowness is integrated along it. A station that stands above the
    model's surface is reached through more of the top velocity.
    """
    return trace(model, pairs, None, runner, monitor, "Tracing rays").time


def trace(
    model: VolumeModel,
    pairs: Pairs,
    picks: Callable[[Ints], Floats] | None,
    runner: Runner,
    monitor: Monitor,
    stage: str | None = None,
) -> Traced:
    """Times, and with `picks` their derivatives too. That gives, for some rows, the table that `trace_shot` takes."""
    pairs, (along, across, levels) = pairs.from_fewer, model.z.shape
    sources, receivers = (
        np.column_stack([*model.plan.index_of(each[:, 0], each[:, 1]), each[:, 2]])
        for each in (pairs.sources, pairs.receivers)
    )
    ground = Ground(model.z, 1 / model.velocity, float(model.plan.cell), int(model.base_level))
    batches = pairs.batches if len(pairs) else []
    jobs = (
        _Batch.cut(
            ground,
            sources[pairs.source[rows]],
            receivers[pairs.receiver[rows]],
            picks(rows) if picks else None,
        )
        for rows in batches
    )
    size = (along, across) if picks else (0, 0)
    sums = Sums(*(np.zeros((*size, count)) for count in (levels + 1, levels + 1, levels)))
    traced = Traced(np.empty(len(pairs)), np.empty(len(pairs), np.float32), sums, [])
    for done, (rows, (window, part)) in enumerate(zip(batches, runner.run(jobs, monitor), strict=True)):
        traced.time[rows], traced.deepest[rows] = part.time, part.deepest
        if picks:
            for whole, added in zip(sums, part.sums, strict=True):
                whole[window] += added
            traced.blocks.extend(block._replace(pick=rows[block.pick]) for block in part.blocks)
        if stage:
            monitor.progress(stage, done + 1, len(batches))
    return traced


@dataclass(frozen=True, eq=False)
class _Batch:
    """Some shots, with the part of the model that they see. It is all that a cluster's worker needs."""

    ground: Ground
    window: tuple[slice, slice]
    whole: tuple[int, ...]
    sources: Floats
    receivers: Floats
    """A row for each ray, in the window's column numbers."""
    picks: Floats | None

    @classmethod
    def cut(cls, ground: Ground, sources: Floats, receivers: Floats, picks: Floats | None) -> Self:
        margin = _DETOUR * np.hypot(*(receivers - sources).T[:2]).max() + 2
        ends, size = np.vstack([sources, receivers])[:, :2], np.array(ground.z.shape[:2])
        low = np.clip(ends.min(0) - margin, 0, size - 2).astype(int)
        high = np.clip(ends.max(0) + margin + 1, low + 2, size).astype(int)
        window, shift = (slice(low[0], high[0]), slice(low[1], high[1])), np.append(low, 0)
        z, slowness = (np.array(each[window], float, order="C") for each in (ground.z, ground.slowness))
        part = ground._replace(z=z, slowness=slowness)
        return cls(part, window, ground.z.shape, sources - shift, receivers - shift, picks)

    def __call__(self, check: Callable[[], None]) -> tuple[tuple[slice, slice], Traced]:
        # What a cluster unpacks may be read-only, for which the kernels would be compiled again.
        ground = self.ground._replace(z=self.ground.z.copy(), slowness=self.ground.slowness.copy())
        along, across, levels = ground.z.shape
        size = (0, 0) if self.picks is None else (along, across)
        sums = Sums(*(np.zeros((*size, count)) for count in (levels + 1, levels + 1, levels)))
        flat = Sums(sums.gradient.ravel(), sums.diagonal.ravel(), sums.coverage)
        starts, shots = np.flatnonzero(np.diff(self.sources, axis=0).any(1)) + 1, []
        for rows in np.split(np.arange(len(self.sources)), starts):
            check()
            source, receivers = self.sources[rows[0]].copy(), self.receivers[rows]
            picks = np.empty((0, 4)) if self.picks is None else self.picks[rows]
            cells = np.hypot(*(receivers - source).T[:2])
            room = 2 * int(row_length(cells[: len(picks)][picks[:, 3] > 0], levels).sum())
            guide = _guide(ground, source, receivers, float(cells.max()))
            shots.append(trace_shot(ground, guide, source, receivers, picks, flat, room))
        time, deepest, lengths, indices, values = map(np.concatenate, zip(*shots, strict=True))
        return self.window, Traced(time, deepest, sums, self._blocks(lengths, indices, values))

    def _blocks(self, lengths: Ints, indices: Ints, values: Floats) -> list[Block]:
        if not lengths.any():
            return []
        i, j, k = np.ogrid[self.window[0], self.window[1], : self.whole[2] + 1]
        in_whole = ((i * self.whole[1] + j) * (self.whole[2] + 1) + k).astype(np.int32).ravel()
        kept = np.flatnonzero(lengths)
        return [Block(kept, np.append(0, np.cumsum(lengths[kept])), in_whole[indices], values)]


def row_length(cells: Floats, levels: int) -> Floats:
    """About how many derivatives a ray has that is so many cells long: those of its run, and of its two legs."""
    return 8 * cells + 8 * levels


def _guide(ground: Ground, source: Floats, receivers: Floats, reach: float) -> Guide:
    cell, ends = max(reach / _GUIDE_CELLS, 1.0), np.vstack([source, receivers])[:, :2]
    low = np.minimum(np.maximum(ends.min(0) - _DETOUR * reach, 0), ends.min(0))
    high = np.maximum(
        np.minimum(ends.max(0) + _DETOUR * reach, np.array(ground.z.shape[:2]) - 1), ends.max(0)
    )
    before, after = (
        np.ceil(each / cell).astype(int).clip(1) for each in (source[:2] - low, high - source[:2])
    )
    u, v = (source[n] + cell * np.arange(-before[n], after[n] + 1) for n in range(2))
    z, slowness = resampled(ground.z, u, v), resampled(ground.slowness, u, v)
    # A leg through the weathering is narrower than a cell, and would distort the front on the map. Long rays
    # leave its foot as if the source stood there.
    column = int(before[0]), int(before[1])
    field = time_field(z, slowness, cell * ground.cell, column, min(source[2], z[column][ground.base_level]))
    return Guide(np.ascontiguousarray(field.direction), *column, cell)
