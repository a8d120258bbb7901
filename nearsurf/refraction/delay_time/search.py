"""Finding the crossovers, the number of layers, and whether the top layer shows in the picks at all."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import robust_scale
from nearsurf.refraction.delay_time.burial import delay_down_to
from nearsurf.refraction.delay_time.crossovers import Crossovers, crossovers_of_branches
from nearsurf.refraction.delay_time.layers import Layering, fit_layers
from nearsurf.refraction.delay_time.refractor import SmoothingLengths
from nearsurf.refraction.delay_time.segments import guess_crossovers
from nearsurf.refraction.delay_time.top_layer import TopLayer
from nearsurf.survey.arrivals import Arrivals

MOST_LAYERS = 3  # first breaks seldom show more branches than that
_PICKS_IN_SEARCH = 25_000  # the search refits many times, so a long line is decimated by shots for it
_REFINEMENTS = 6  # a cap, since picks near a crossover can change branch back and forth
_TOLERANCE = 1e-3  # the share of the picks that may still change branch
# Another layer must pass three empirical tests, since more unknowns always fit a little better.
_WORTHWHILE_MISFIT = 0.8  # of that with one layer fewer
_SMALLEST_GAIN = 0.002  # of the median time
_WORTHWHILE_CONTRAST = 1.2  # of each velocity over the one above; down to half as much for twice the gain
_CLEAR_LEAD = 0.03  # of its time, by which a direct wave must precede the head wave to be told from it
_SLOWER_UP_THE_HOLE = 0.85  # of V0; uphole times are good to about this


class CrossoverSearch:
    """Alternates between fitting a model and moving the crossovers to where its branches cross."""

    def __init__(self, arrivals: Arrivals, smoothing: SmoothingLengths, monitor: Monitor) -> None:
        self._all = arrivals
        shot = np.unique(arrivals.source, return_inverse=True)[1]
        self._sample = arrivals.take(shot % math.ceil(len(arrivals) / _PICKS_IN_SEARCH) == 0)
        self._smoothing = smoothing
        self._monitor = monitor

    def run(self, layers: int | None, top: TopLayer) -> Layering:
        """With as many layers as are asked for, or as the picks need. Its `top` says whether that is hidden."""
        try:
            best = self._deepest(layers, top)
        except InputError as refusal:
            if (hidden := self._with_hidden_top(layers, top)) is None:
                raise refusal from None
            best = hidden
        else:
            best = self._or_hidden(best, layers)
        if len(self._sample) < len(self._all):
            best = self._refine(self._all, best.crossovers, best.top, passes=2)
        return best

    def _or_hidden(self, shown: Layering, layers: int | None) -> Layering:
        """A first branch may be no direct wave: the head wave itself, or a wave that runs under the weathering."""
        sources, top = self._sample.survey.sources, shown.top
        seen = self._shows_direct_wave(shown)
        if (seen and not sources.depth.any()) or (hidden := self._with_hidden_top(layers, top)) is None:
            return shown
        slower_above = top.upholes is not None and (
            np.nanmedian(sources.depth / top.upholes / shown.model.at(sources.x).velocity[0])
            < _SLOWER_UP_THE_HOLE
        )
        # With other evidence for it, a hidden layer need only fit about as well.
        allowed = 1 / _WORTHWHILE_MISFIT if slower_above or not seen else _WORTHWHILE_MISFIT
        return hidden if self._misfit(hidden) < allowed * self._misfit(shown) else shown

    def _with_hidden_top(self, layers: int | None, top: TopLayer) -> Layering | None:
        """None where that gives no model, or one whose top layer delays nothing."""
        with suppress(InputError):
            found = self._deepest(layers, replace(top, hidden=True))
            delay = np.median(delay_down_to(found.model.depth[0], found.model, 1))
            return found if delay > self._misfit(found) / 2 else None
        return None

    def _shows_direct_wave(self, layering: Layering) -> bool:
        direct, time = (layering.branch == 0) & (layering.burial.layer == 0), self._sample.time
        if not direct.any():
            return False
        lead = np.median((layering.branch_times[1:].min(0) - time)[direct])
        # The picks of a branch were sorted into it by their noise too, which gives them a lead of about half that.
        return bool(lead > max(robust_scale(time - layering.modelled), _CLEAR_LEAD * np.median(time[direct])))

    def _deepest(self, layers: int | None, top: TopLayer) -> Layering:
        stages = 1 if layers else MOST_LAYERS
        self._monitor.progress("Finding crossovers", 0, stages)
        best = self._best_with(layers or 1, top)
        for done in range(1, stages):
            self._monitor.progress("Finding crossovers", done, stages)
            with suppress(InputError):
                deeper = self._best_with(done + 1, top)
                best = deeper if self._is_worthwhile(deeper, best) else best
        self._monitor.progress("Finding crossovers", stages, stages)
        return best

    def _best_with(self, layers: int, top: TopLayer) -> Layering:
        found, refusal = [], _no_bends(layers)
        for guess in guess_crossovers(self._sample, layers, top.hidden):
            try:
                found.append(self._refine(self._sample, guess, top, _REFINEMENTS))
            except InputError as error:
                refusal = error
        if not found:
            raise refusal
        return min(found, key=self._misfit)

    def _refine(self, arrivals: Arrivals, crossovers: Crossovers, top: TopLayer, passes: int) -> Layering:
        layering = fit_layers(arrivals, crossovers, self._smoothing, top, self._monitor)
        # Where moving the crossovers starves a branch, the last sound model stands.
        with suppress(InputError):
            for _ in range(passes):
                crossovers = crossovers_of_branches(
                    arrivals, layering.branch_times, layering.flat_crossovers()
                )
                moved = np.mean(crossovers.branch(arrivals) != layering.branch)
                layering = fit_layers(arrivals, crossovers, self._smoothing, top, self._monitor)
                if moved < _TOLERANCE:
                    break
        return layering

    def _misfit(self, layering: Layering) -> float:
        """Mean size of the residuals without the worst, raised for the freedom that the delays have."""
        size = np.abs(self._sample.time - layering.modelled)
        head_wave = layering.branch > 0
        delays = len(np.unique((self._sample.receiver * (MOST_LAYERS + 1) + layering.branch)[head_wave]))
        freedom = max(1 - delays / 2 / len(size), 0.1)
        finest = _SMALLEST_GAIN / 2 * float(np.median(self._sample.time))
        return max(float(np.minimum(size, np.quantile(size, 0.9)).mean()) / freedom, finest)

    def _is_worthwhile(self, deeper: Layering, simpler: Layering) -> bool:
        before, after = self._misfit(simpler), self._misfit(deeper)
        velocity = np.median(deeper.model.velocity, axis=1)
        gains = math.log(after / before, _WORTHWHILE_MISFIT)
        least = _WORTHWHILE_CONTRAST ** (1 / min(max(gains, 1), 2))
        distinct = bool(np.all(velocity[1:] > least * velocity[:-1]))
        # With exact picks the method's own approximations are all the misfit, and any freedom shrinks that.
        matters = before - after > _SMALLEST_GAIN * float(np.median(self._sample.time))
        return distinct and matters and after < _WORTHWHILE_MISFIT * before


def _no_bends(layers: int) -> InputError:
    if layers > 1:
        return InputError(
            f"The traveltime curves do not show {layers} refractors, each faster than the layer above.",
            "Ask for fewer layers, or pick longer offsets.",
        )
    return InputError(
        "The traveltime curves do not flatten with offset: any refractor is slower than the layer above it, "
        "or out of reach, so there is no head wave to model.",
        "Check the picks and the source positions, and pick the longest offsets.",
    )
