"""What the source statics have left of each source's delay, measured on the converted reflections.

Refraction statics are those of rays. Reflections are longer than the slow layers are thick, and ring in them,
so a source's true delay differs by up to a tenth of a period. Left in, that passes for the receivers'.
"""

from collections.abc import Iterable

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.robust import cauchy_weights, robust_scale
from nearsurf.raypath.measurement.moveout import Moveout
from nearsurf.raypath.measurement.pilot import FlatSum
from nearsurf.signal.correlation import correlation_coefficients, refine_peaks

_RECEIVER_TERMS = 3  # 1, p and p²: a receiver's own Δτ(p), which no source may take up
_LEAST_COHERENCE, _MOST_COHERENCE = 0.6, 0.95  # by trial; beyond the second, noise is no longer the error
_SIZES = np.geomspace(0.001, 0.1, 15)  # periods: the standard deviations of the residuals that are tried
_OVERLAP = 4.0  # rows that share their traces, and are together worth one independent lag
_LENGTH = 2.0  # rows of offset, over which the residuals are alike; the rows resolve nothing finer
_PASSES = 3  # of reweighting


def source_residuals(
    pairs: Iterable[tuple[FlatSum, FlatSum]],
    offset: Floats,
    source_x: Floats,
    moveout: Moveout,
    weight: Floats,
    period: float,
) -> Floats:
    """Seconds by source, positive where it is late.

    Each pair is a receiver's flattened gather and its pilot, with a row for each `offset`; `weight` is by
    time. A row's lag is modelled as a parabola in p for each receiver, plus the mean residual of its sources
    less that of the pilot's. The residuals are a smooth random field whose size makes the lags most probable,
    so they vanish where the statics are right. Changes as long as the spread are not found.
    """
    recorded = moveout.recorded(offset)
    window = moveout.stretch_mute(recorded) * weight
    share = window / window.sum(1, keepdims=True).clip(1e-9)
    unstretch = (share * np.gradient(recorded, moveout.interval, axis=1)).sum(1)
    slope = np.gradient(recorded @ weight, offset)
    powers = np.vander(slope / np.abs(slope).max(), _RECEIVER_TERMS)
    field = _smooth_field(source_x, _LENGTH * (offset[1] - offset[0]))
    reach, curves = max(round(period / 3 / moveout.interval), 2), []
    for own, pilot in pairs:
        scores = correlation_coefficients(own.samples, pilot.samples, window, reach)
        position, height = refine_peaks(scores, scores.argmax(1))
        fold = np.minimum(*(each.by_source.sum(1) / each.by_source.sum(1).max() for each in (own, pilot)))
        rows = np.flatnonzero((height >= _LEAST_COHERENCE) & (fold > 0.2) & (unstretch > 0))
        if len(rows) > 2 * _RECEIVER_TERMS:
            ours, theirs = (
                each.by_source[rows] / each.by_source[rows].sum(1)[:, None] for each in (own, pilot)
            )
            lag = (position[rows] - reach) * moveout.interval * unstretch[rows]
            root = 1 / np.sqrt(np.minimum(height[rows], _MOST_COHERENCE) ** -2 - 1)
            curves.append((np.column_stack([(ours - theirs) @ field, lag]), powers[rows], root))
    return field @ _likeliest(curves, period) if curves else np.zeros(len(source_x))


def _smooth_field(x: Floats, length: float) -> Floats:
    """By source and knot: bells that turn independent unit values into a field of unit variance."""
    knots = np.arange(x.min() - length, x.max() + 2 * length, length)
    bells = np.exp(-(((x[:, None] - knots) / length) ** 2))
    return bells / np.linalg.norm(bells, axis=1, keepdims=True)


def _likeliest(curves: list[tuple[Floats, Floats, Floats]], period: float) -> Floats:
    """The knots' values. A curve has the lags' dependence on them beside the lags, its own terms, and weights."""
    robust: list[Floats] = [np.ones(len(root)) for *_, root in curves]
    for _ in range(_PASSES):
        blocks = []
        for (columns, terms, root), kept in zip(curves, robust, strict=True):
            scale = (root * np.sqrt(kept))[:, None]
            own = np.linalg.lstsq(terms * scale, columns * scale)[0]
            blocks.append((columns - terms @ own) * root[:, None])
        whole = np.vstack(blocks) * np.sqrt(np.concatenate(robust))[:, None]
        matrix, lags = whole[:, :-1], whole[:, -1]
        sizes, vectors = np.linalg.eigh(matrix.T @ matrix)
        along = vectors.T @ (lags @ matrix)
        noise = max(
            robust_scale(lags - matrix @ vectors @ (along / (sizes + 1e-4 * sizes[-1] + 1e-12))),
            1e-6 * period,
        )
        damping = _OVERLAP * (noise / (_SIZES[:, None] * period)) ** 2
        evidence = (along**2 / (sizes + damping)).sum(1) / (_OVERLAP * noise**2) - np.log1p(
            sizes / damping
        ).sum(1)
        values = vectors @ (along / (sizes + damping[evidence.argmax()]))
        robust = [cauchy_weights(block[:, -1] - block[:, :-1] @ values, noise) for block in blocks]
    return values
