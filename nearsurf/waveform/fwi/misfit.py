"""The waveform misfit of one shot, with source estimation, and its adjoint source."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nearsurf.core.arrays import Floats, Samples
from nearsurf.signal.correlation import crosscorrelate
from nearsurf.waveform.preprocessing.sampling import TimeStepping
from nearsurf.waveform.propagation.propagator import DiscreteShot, Propagator

_ALTERNATIONS = 200  # a safety cap: each solves only a system of the source filter's size
# Fall of the loss over the observed energy; tight, as the gradient assumes an optimal source and gains.
_TOLERANCE = 1e-8
# Prewhitening, as a share of the energy: keeps the source from growing at frequencies that the window barely
# holds. Empirical.
_DAMPING = 1e-5
# A trace has half its weight where its misfit is this many times the median of its shot in the start. Empirical.
_FORGIVEN = 4.0
_LEAST_SCALE = 0.01  # of a trace's energy: no trace that fits this well is an outlier


@dataclass(frozen=True, eq=False)
class MatchedTraces:
    """Modelled traces, matched to the records by a filter for the shot's source and a gain for each trace."""

    source: Floats
    gain: Floats
    convolved: Floats
    """With the source, but with neither gain nor window."""
    residual: Floats
    """Modelled minus observed, windowed; shaped (traces, samples)."""
    unexplained: Floats
    """For each trace, its residual energy plus its part of the damping term, over its observed energy."""
    scale: float
    """Of Cauchy's loss; infinite for least squares."""

    @property
    def misfit(self) -> float:
        """The unexplained energy, in units of one observed trace's."""
        return float(self.unexplained.sum())

    @property
    def loss(self) -> float:
        """What is minimised. It is the misfit while that is small, and grows slowly for a trace that is far off."""
        return _loss(self.unexplained, self.scale)


@dataclass(frozen=True, eq=False)
class ShotFit:
    """One shot's observed data in one band, with all that a worker needs to model it."""

    discrete_shot: DiscreteShot
    stepping: TimeStepping
    observed: Samples
    """Each trace scaled to unit energy in its window."""
    window: Samples
    gain: Floats | None
    """What scaled the observed traces. None lets each modelled trace find its own."""
    source_length: int
    """Samples in the filter that stands for the unknown source. With 1 only its strength is unknown."""
    filters: Floats | None = None
    """Orthonormal columns, of which that filter is a sum. By default it is free."""
    scale: float = np.inf
    """The misfit at which a trace has half its weight."""

    def anchored(self, courant: Samples, robust: bool, hold_delay: bool, check: Callable[[], None]) -> Self:
        """With the scale of a robust loss, and if asked the source's delay, fixed by the start.

        A free filter takes up any delay that a shot's traces share, and the model is then blind to it. A held
        one may change from the start's in any way that is orthogonal to a shift in time.
        """
        traces = Propagator(self.discrete_shot, courant, check).record()
        scale = max(_FORGIVEN * float(np.median(self._live(self.match(traces)))), _LEAST_SCALE)
        fit = replace(self, scale=scale if robust else np.inf)
        if not hold_delay:
            return fit
        match = fit.match(traces)
        window = self.window * (match.gain * np.sqrt(_weights(match.unexplained, fit.scale)))[:, None]
        modelled, shifted = (
            window * part for part in (match.convolved, np.gradient(match.convolved, axis=1))
        )
        if not modelled.any():
            return fit
        # Under a window a shift is in part a change of strength, which stays free.
        shifted -= modelled * np.vdot(modelled, shifted) / np.vdot(modelled, modelled)
        delay = np.einsum("ij,ijk->k", window * shifted, self._delayed(traces))
        return replace(fit, filters=np.linalg.svd(delay[None])[2][1:].T)

    def compare(self, courant: Samples, check: Callable[[], None]) -> MatchedTraces:
        """Model the shot for these Courant numbers on its subgrid, and match it to the records."""
        return self.match(Propagator(self.discrete_shot, courant, check).record())

    def gradient(
        self, courant: Samples, budget: float, check: Callable[[], None]
    ) -> tuple[float, float, Floats]:
        """The loss, the misfit, and the loss's derivative by the logarithm of slowness."""
        matches = []

        def adjoint_source(traces: Samples) -> Samples:
            match = self.match(traces)
            matches.append(match)
            # Source and gains are at their best, so that the loss does not change with them to first order.
            gain = match.gain[:, None]
            data_term = self._ahead(gain * self.window * match.residual) @ match.source
            damping = _DAMPING * (match.source @ match.source) * gain**2 * self._ahead(self.window**2).sum(2)
            weight = _weights(match.unexplained, self.scale)[:, None]
            return self.stepping.to_steps(2 * weight * (data_term + damping * traces))

        gradient = Propagator(self.discrete_shot, courant, check).gradient(adjoint_source, budget)
        return matches[0].loss, matches[0].misfit, gradient

    def match(self, traces: Samples) -> MatchedTraces:
        """Estimate the source filter and the gains by damped least squares, for modelled (traces, samples)."""
        filters = np.eye(self.source_length) if self.filters is None else self.filters
        delayed = self._delayed(traces)
        basis, observed = delayed * self.window[:, :, None], self.observed * self.window
        gram, cross = basis.transpose(0, 2, 1) @ basis, (observed[:, None, :] @ basis)[:, 0]
        damping = _DAMPING * np.trace(gram, axis1=1, axis2=2)
        gram += damping[:, None, None] * np.eye(self.source_length)
        energy = np.sum(observed.astype(float) ** 2, 1)
        amounts, gain = _best_source_and_gains(
            filters.T @ gram @ filters, cross @ filters, energy, self.gain, self.scale
        )
        source = filters @ amounts
        convolved = delayed @ source
        residual = gain[:, None] * convolved * self.window - observed
        unexplained = np.sum(residual**2, 1) + damping * gain**2 * (source @ source)
        return MatchedTraces(source, gain, convolved, residual, unexplained, self.scale)

    def time_lags(self, match: MatchedTraces, longest_lag: float) -> Floats:
        """The seconds, early or late, by which each trace would have to move to fit best; 0 for a silent one."""
        max_lag, convolved = (
            round(longest_lag / self.stepping.interval),
            (match.convolved * self.window).astype(np.float32),
        )
        correlation = crosscorrelate(
            self.observed * self.window, convolved / (np.abs(convolved).max() or 1), max_lag
        )
        return np.abs(correlation.argmax(1) - max_lag) * self.stepping.interval * self.observed.any(1)

    def _live(self, match: MatchedTraces) -> Floats:
        """The misfits of the traces that are not silent, or a zero where all are."""
        live = self.observed.any(1)
        return match.unexplained[live] if live.any() else np.zeros(1)

    def _delayed(self, traces: Samples) -> Floats:
        """Shaped (traces, samples, delays of the source's length)."""
        padded = np.pad(traces.astype(float), ((0, 0), (self.source_length - 1, 0)))
        return sliding_window_view(padded, self.source_length, axis=1)[:, :, ::-1]

    def _ahead(self, values: Floats) -> Floats:
        """For each sample, itself and those that follow it within the source's length."""
        return sliding_window_view(
            np.pad(values, ((0, 0), (0, self.source_length - 1))), self.source_length, axis=1
        )


def _loss(unexplained: Floats, scale: float) -> float:
    return float(np.sum(unexplained if np.isinf(scale) else scale * np.log1p(unexplained / scale)))


def _weights(unexplained: Floats, scale: float) -> Floats:
    """The slope of the loss at each trace."""
    return 1 / (1 + unexplained / scale)


def _best_source_and_gains(
    gram: Floats, cross: Floats, energy: Floats, known_gain: Floats | None, scale: float
) -> tuple[Floats, Floats]:
    """Alternating, reweighted least squares. No gain is negative, so a reversed or out-of-phase trace drops out."""
    even = 1 / np.sqrt(np.maximum(np.trace(gram, axis1=1, axis2=2), 1e-100))
    gain, loss = even if known_gain is None else known_gain, np.inf
    weight: Floats = np.ones(len(energy))
    for _ in range(_ALTERNATIONS):
        normal = np.tensordot(weight * gain**2, gram, 1)
        source = np.linalg.solve(normal if normal.any() else np.eye(len(normal)), (weight * gain) @ cross)
        shared, modelled = cross @ source, gram @ source @ source
        if known_gain is None:
            gain = np.maximum(shared, 0) / np.maximum(modelled, 1e-100)
        unexplained = np.maximum(energy - 2 * gain * shared + gain**2 * modelled, 0)
        before, loss, weight = loss, _loss(unexplained, scale), _weights(unexplained, scale)
        if before - loss <= _TOLERANCE * energy.sum():
            break
    return source, gain
