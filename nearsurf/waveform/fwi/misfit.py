"""The least-squares waveform misfit of one shot, with source estimation, and its adjoint source."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nearsurf.core.arrays import Floats, Samples
from nearsurf.signal.correlation import crosscorrelate
from nearsurf.waveform.preprocessing.sampling import TimeStepping
from nearsurf.waveform.propagation.propagator import DiscreteShot, Propagator

_ALTERNATIONS = 200  # a safety cap: each solves only a system of the source filter's size
# Relative gain in explained energy; tight, as the gradient assumes an optimal source and gains.
_TOLERANCE = 1e-8
# Prewhitening, as a share of the energy: keeps the source from growing at frequencies that the window barely
# holds. Empirical.
_DAMPING = 1e-5


@dataclass(frozen=True, eq=False)
class MatchedTraces:
    """Modelled traces, matched to the records by a filter for the shot's source and a gain for each trace."""

    source: Floats
    gain: Floats
    convolved: Floats
    """With the source, but with neither gain nor window."""
    residual: Floats
    """Modelled minus observed, windowed; shaped (traces, samples)."""
    penalty: float
    """The damping term on the source filter."""

    @property
    def misfit(self) -> float:
        """Residual energy plus the damping term, in units of one observed trace's energy."""
        return float(np.sum(self.residual**2)) + self.penalty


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

    def compare(self, courant: Samples, check: Callable[[], None]) -> MatchedTraces:
        """Model the shot for these Courant numbers on its subgrid, and match it to the records."""
        return self.match(Propagator(self.discrete_shot, courant, check).record())

    def gradient(self, courant: Samples, budget: float, check: Callable[[], None]) -> tuple[float, Floats]:
        """The misfit, and its derivative by the logarithm of slowness."""
        misfits = []

        def adjoint_source(traces: Samples) -> Samples:
            match = self.match(traces)
            misfits.append(match.misfit)
            # Source and gains are at their best, so that the misfit does not change with them to first order.
            gain = match.gain[:, None]
            data_term = self._ahead(gain * self.window * match.residual) @ match.source
            damping = _DAMPING * (match.source @ match.source) * gain**2 * self._ahead(self.window**2).sum(2)
            return self.stepping.to_steps(2 * (data_term + damping * traces))

        gradient = Propagator(self.discrete_shot, courant, check).gradient(adjoint_source, budget)
        return misfits[0], gradient

    def match(self, traces: Samples) -> MatchedTraces:
        """Estimate the source filter and the gains by damped least squares, for modelled (traces, samples)."""
        padded = np.pad(traces.astype(float), ((0, 0), (self.source_length - 1, 0)))
        delayed = sliding_window_view(padded, self.source_length, axis=1)[:, :, ::-1]
        basis, observed = delayed * self.window[:, :, None], self.observed * self.window
        gram, cross = basis.transpose(0, 2, 1) @ basis, (observed[:, None, :] @ basis)[:, 0]
        damping = _DAMPING * np.trace(gram, axis1=1, axis2=2)
        gram += damping[:, None, None] * np.eye(self.source_length)
        if self.gain is None:
            source, gain = _best_source_and_gains(gram, cross)
        else:
            source, gain = _best_source(gram, cross, self.gain), self.gain
        convolved = delayed @ source
        penalty = float(damping @ gain**2 * (source @ source))
        return MatchedTraces(
            source, gain, convolved, gain[:, None] * convolved * self.window - observed, penalty
        )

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

    def _ahead(self, values: Floats) -> Floats:
        """For each sample, itself and those that follow it within the source's length."""
        return sliding_window_view(
            np.pad(values, ((0, 0), (0, self.source_length - 1))), self.source_length, axis=1
        )


def _best_source(gram: Floats, cross: Floats, gain: Floats) -> Floats:
    normal = np.tensordot(gain**2, gram, 1)
    return np.linalg.solve(normal if normal.any() else np.eye(len(normal)), gain @ cross)


def _best_source_and_gains(gram: Floats, cross: Floats) -> tuple[Floats, Floats]:
    """Alternating least squares. No gain is negative, so a reversed or out-of-phase trace drops out."""
    gain, explained = 1 / np.sqrt(np.maximum(np.trace(gram, axis1=1, axis2=2), 1e-100)), 0.0
    for _ in range(_ALTERNATIONS):
        source = _best_source(gram, cross, gain)
        gain = np.maximum(cross @ source, 0) / np.maximum(gram @ source @ source, 1e-100)
        before, explained = explained, float(gain @ cross @ source)
        if explained - before <= _TOLERANCE * explained:
            break
    return source, gain
