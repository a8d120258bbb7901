"""How far one shot's modelled early arrivals lie from the recorded ones."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nearsurf.core.arrays import Floats, Samples
from nearsurf.signal.correlation import crosscorrelate
from nearsurf.waveform.preprocessing.sampling import TimeStepping
from nearsurf.waveform.propagation.propagator import DiscreteShot, Propagator

_ALTERNATIONS = 200
_SETTLED = 1e-8
_DAMPING = 1e-5  # keeps the source from growing at frequencies that the window barely holds


@dataclass(frozen=True, eq=False)
class Match:
    """Modelled traces as `source`, convolved with them, and a gain for each bring them nearest to the records."""

    source: Floats
    gain: Floats
    shapes: Floats
    """With the source, but with neither gain nor window."""
    residual: Floats
    """In the window."""
    penalty: float
    """For the size of the source."""

    @property
    def misfit(self) -> float:
        return float(np.sum(self.residual**2)) + self.penalty


@dataclass(frozen=True, eq=False)
class ShotFit:
    experiment: DiscreteShot
    clock: TimeStepping
    observed: Samples
    """Each trace scaled to unit energy in its window."""
    window: Samples
    gain: Floats | None
    """What scaled the observed traces. None lets each modelled trace find its own."""
    source_length: int
    """Samples in the filter that stands for the unknown source. With 1 only its strength is unknown."""

    def compare(self, courant: Samples, check: Callable[[], None]) -> Match:
        return self.match(Propagator(self.experiment, courant, check).record())

    def gradient(self, courant: Samples, budget: float, check: Callable[[], None]) -> tuple[float, Floats]:
        """The misfit, and its derivative by the logarithm of slowness."""
        misfits = []

        def respond(traces: Samples) -> Samples:
            match = self.match(traces)
            misfits.append(match.misfit)
            # Source and gains are at their best, so that the misfit does not change with them to first order.
            gain = match.gain[:, None]
            pull = self._ahead(gain * self.window * match.residual) @ match.source
            damping = _DAMPING * (match.source @ match.source) * gain**2 * self._ahead(self.window**2).sum(2)
            return self.clock.to_steps(2 * (pull + damping * traces))

        gradient = Propagator(self.experiment, courant, check).gradient(respond, budget)
        return misfits[0], gradient

    def match(self, traces: Samples) -> Match:
        padded = np.pad(traces.astype(float), ((0, 0), (self.source_length - 1, 0)))
        delayed = sliding_window_view(padded, self.source_length, axis=1)[:, :, ::-1]
        basis, wanted = delayed * self.window[:, :, None], self.observed * self.window
        gram, overlap = basis.transpose(0, 2, 1) @ basis, (wanted[:, None, :] @ basis)[:, 0]
        damping = _DAMPING * np.trace(gram, axis1=1, axis2=2)
        gram += damping[:, None, None] * np.eye(self.source_length)
        if self.gain is None:
            source, gain = _best_source_and_gains(gram, overlap)
        else:
            source, gain = _best_source(gram, overlap, self.gain), self.gain
        shapes = delayed @ source
        penalty = float(damping @ gain**2 * (source @ source))
        return Match(source, gain, shapes, gain[:, None] * shapes * self.window - wanted, penalty)

    def mistiming(self, match: Match, most: float) -> Floats:
        """The seconds, early or late, by which each trace would have to move to fit best; 0 for a silent one."""
        reach, shapes = round(most / self.clock.interval), (match.shapes * self.window).astype(np.float32)
        likeness = crosscorrelate(self.observed * self.window, shapes / (np.abs(shapes).max() or 1), reach)
        return np.abs(likeness.argmax(1) - reach) * self.clock.interval * self.observed.any(1)

    def _ahead(self, values: Floats) -> Floats:
        """For each sample, itself and those that follow it within the source's length."""
        return sliding_window_view(
            np.pad(values, ((0, 0), (0, self.source_length - 1))), self.source_length, axis=1
        )


def _best_source(gram: Floats, overlap: Floats, gain: Floats) -> Floats:
    normal = np.tensordot(gain**2, gram, 1)
    return np.linalg.solve(normal if normal.any() else np.eye(len(normal)), gain @ overlap)


def _best_source_and_gains(gram: Floats, overlap: Floats) -> tuple[Floats, Floats]:
    """By turns. No gain is negative, so a trace that is out of phase or reversed drops out of the gradient."""
    gain, explained = 1 / np.sqrt(np.maximum(np.trace(gram, axis1=1, axis2=2), 1e-100)), 0.0
    for _ in range(_ALTERNATIONS):
        source = _best_source(gram, overlap, gain)
        gain = np.maximum(overlap @ source, 0) / np.maximum(gram @ source @ source, 1e-100)
        before, explained = explained, float(gain @ overlap @ source)
        if explained - before <= _SETTLED * explained:
            break
    return source, gain
