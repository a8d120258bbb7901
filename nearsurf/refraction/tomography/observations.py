"""The picks that an inversion fits, and how far each is to be trusted."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import robust_scale
from nearsurf.refraction.misfit import LOSS_WIDTH, PickMisfit
from nearsurf.refraction.tomography import trigger_terms
from nearsurf.refraction.tomography.trigger_terms import TriggerTerms
from nearsurf.refraction.traveltime.paths import Paths
from nearsurf.survey.arrivals import Arrivals

_FEWEST_PICKS = 10  # fewer give no usable estimate of their scatter
_MOST_PICKS = 120_000  # beyond this a matrix of derivatives outgrows a laptop's memory
_FINEST = 0.002  # of the median time: what a model of any kind can be expected to fit
_PASSES = 6  # of reweighting for the trigger delays, which start near their answer


@dataclass(frozen=True, eq=False)
class ObservedTimes:
    """The data of a tomography: first-break times in seconds, their errors and the ends of their rays."""

    arrivals: Arrivals
    paths: Paths
    error: Floats
    """One standard deviation, in seconds."""
    delayed: Bools
    """The source stations that may have a trigger delay."""
    loss_width: float = LOSS_WIDTH
    """The residual, in standard deviations, at which a pick has half its weight."""

    @classmethod
    def of(
        cls,
        arrivals: Arrivals,
        pick_error: float | None,
        monitor: Monitor,
        trigger_delays: bool = False,
        most: int = _MOST_PICKS,
    ) -> Self:
        """With no `pick_error`, the picks' own uncertainties serve, and their scatter where they have none."""
        if len(arrivals) < _FEWEST_PICKS:
            raise InputError(
                f"Tomography needs at least {_FEWEST_PICKS} usable picks, and there are {len(arrivals)}.",
                "Pick more first breaks. Those at zero offset, or at or before time zero, do not count.",
            )
        error = pick_errors(arrivals, pick_error)
        if len(arrivals) > most:
            monitor.warn(f"An even sample of {most:,} of the {len(arrivals):,} picks was inverted.")
            kept = np.sort(np.random.default_rng(0).choice(len(arrivals), most, replace=False))
            arrivals, error = arrivals.take(kept), error[kept]
        delayed = trigger_terms.may_be_delayed(arrivals) & trigger_delays
        return cls(arrivals, Paths.of(arrivals.survey, arrivals.trace), error, delayed)

    @property
    def time(self) -> Floats:
        """As picked."""
        return self.arrivals.time

    def misfit(self, modelled: Floats) -> "Misfit":
        """The residuals of these times through a model, after the trigger delays that suit them best."""
        unexplained, source = self.time - modelled, self.arrivals.source
        delay = trigger_terms.first_guess(source, self.delayed, unexplained)
        misfit = Misfit(unexplained, self.error, self.loss_width, source, self.delayed, delay)
        for _ in range(_PASSES if self.delayed.any() else 0):
            misfit = replace(misfit, delay=misfit.terms.delays(unexplained))
        return misfit


@dataclass(frozen=True, eq=False)
class Misfit:
    """Picked minus modelled times, judged by Cauchy's loss so that a skipped cycle has little pull."""

    unexplained: Floats
    """Picked time less the time through the model."""
    error: Floats
    width: float
    source: Ints
    delayed: Bools
    delay: Floats
    """Both by source station."""
    kept: Bools | bool = True
    """The picks that have any weight."""

    @classmethod
    def of(cls, arrivals: Arrivals, modelled: Floats, pick_error: float | None) -> Self:
        """Of times that already hold any trigger delays."""
        none, error = np.zeros(len(arrivals.survey.sources)), pick_errors(arrivals, pick_error)
        return cls(arrivals.time - modelled, error, ObservedTimes.loss_width, arrivals.source, none > 0, none)

    @cached_property
    def _picks(self) -> PickMisfit:
        return PickMisfit.of(self.unexplained - self.delay[self.source], self.error, self.width)

    @property
    def residual(self) -> Floats:
        """What the trigger delays leave unexplained too."""
        return self._picks.residual

    @property
    def excess(self) -> float:
        """How many times their errors the residuals scatter by; never less than 1."""
        return self._picks.excess

    @property
    def outliers(self) -> Bools:
        return self._picks.outliers

    @property
    def chi_squared(self) -> float:
        return self._picks.chi_squared

    @cached_property
    def terms(self) -> TriggerTerms:
        """The weighted least-squares problem that stands for the loss near these residuals."""
        damping = trigger_terms.prior_damping(self.delay, self._usual_delay)
        return TriggerTerms(self.source, self.kept * self._picks.weights, self.delayed, damping)

    @property
    def _usual_delay(self) -> float:
        return trigger_terms.PRIOR_SCALE * self.excess * float(np.median(self.error))

    def loss(self, other: "Misfit") -> float:
        """Of the other's residuals and delays, on this one's scale."""
        return self._picks.loss(other._picks) + trigger_terms.prior_loss(other.delay, self._usual_delay)


def estimate_pick_error(arrivals: Arrivals) -> float:
    """Seconds of scatter in the picks, from what no ground can explain.

    That is the larger of the differences between reciprocal times, and the kinks in a shot's curve that the
    next shot does not share.
    """
    survey = arrivals.survey
    time = np.full(len(survey) + 1, np.nan)  # the spare last one answers for a trace of -1
    time[arrivals.trace] = arrivals.time
    # Far from the source, neighbouring traces are head waves, whose times add up around a square.
    far = arrivals.take(np.abs(arrivals.offset) >= np.median(np.abs(arrivals.offset)))
    far = far.take((far.source + 1 < len(survey.sources)) & (far.receiver + 1 < len(survey.receivers)))
    square = far.time.copy()
    for next_source, next_receiver, sign in ((0, 1, -1), (1, 0, -1), (1, 1, 1)):
        square += sign * time[survey.find(far.source + next_source, far.receiver + next_receiver)]
    reciprocal = arrivals.time - time[survey.reciprocal[arrivals.trace]]
    scatters = [
        robust_scale(values[np.isfinite(values)])
        for values in (square / 2, reciprocal / np.sqrt(2))
        if np.isfinite(values).sum() >= _FEWEST_PICKS
    ]
    typical = float(np.median(arrivals.time))
    return max(*scatters, _FINEST * typical) if scatters else 10 * _FINEST * typical


def pick_errors(arrivals: Arrivals, pick_error: float | None) -> Floats:
    """One standard deviation for each pick, in seconds: as stated, or estimated from the picks."""
    if pick_error is None:
        # A picker's own figures tell good picks from poor ones, but none is surer than the line's scatter.
        return np.fmax(arrivals.uncertainty, estimate_pick_error(arrivals))
    if not 0 < pick_error < arrivals.time.max():
        raise InputError(
            f"A pick error of {pick_error:g} s does not suit picks that end at {arrivals.time.max():g} s.",
            "Give a positive error in seconds, such as 0.002 for 2 ms.",
        )
    return np.full(len(arrivals), pick_error)
