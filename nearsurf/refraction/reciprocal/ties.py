"""Reciprocal times: what ties the forward curve to the reverse one, and whether the shots agree on it.

With composite curves F and R, a forward shot A has times F + a and a reverse shot B has R + b. The time between the
two is R(A) + b, and also F(B) + a. So the plus time is F + R + c, where each shot measures c on its own:

    c = a - R(A) = b - F(B)

The difference between two shots' values is the mismatch of their reciprocal times.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.checks import Check, Failure, Location
from nearsurf.core.monitor import Monitor
from nearsurf.refraction.reciprocal.composite import Composite
from nearsurf.refraction.reciprocal.results import ReciprocalTimes
from nearsurf.survey.survey import Survey

_BESIDE = 1.5  # spacings: a shot this near a receiver is taken to stand on the same ground
_VELOCITY_DOUBT = 0.05  # of the refractor's velocity, where it is carried on to a shot beyond the spread
_LONGEST_REACH = (
    0.25  # of the spread. Empirical: a refractor's depth may change by half over a longer stretch
)
_FEWEST_FOR_SLOPE = 9  # picks, so that each third has a median
_FIX = "Check the shot's time zero and position (field-errors), and its crossover."


@dataclass(frozen=True, eq=False)
class Ties:
    """One for each side of a shot, in order along the line."""

    survey: Survey
    source: Ints
    forward: Bools
    value: Floats
    gap: Floats
    reach: float
    """The longest offset. Shots farther apart are not compared, since composite curves drift."""

    @classmethod
    def of(cls, forward: Composite, reverse: Composite, slowness: tuple[Floats, Floats]) -> Self:
        """Beyond its last receiver a curve is carried on at constant depth. `slowness` has positions and values."""
        survey, values, gaps = forward.arrivals.survey, [], []
        for own, opposite, way in ((forward, reverse, -1), (reverse, forward, 1)):
            x = survey.sources.x[own.sources]
            last = x.clip(opposite.x[0], opposite.x[-1])
            onward = np.sign(x - last) * np.hypot(
                x - last, np.interp(x, *survey.surface) - np.interp(last, *survey.surface)
            )
            values.append(own.shift - opposite.at(last) - way * np.interp(last, *slowness) * onward)
            gaps.append(opposite.gap(x))
        source = np.append(forward.sources, reverse.sources)
        order = np.argsort(source, kind="stable")
        reach = max(float(np.abs(each.arrivals.offset).max()) for each in (forward, reverse))
        value, gap = np.concatenate(values)[order], np.concatenate(gaps)[order]
        return cls(survey, source[order], order < len(forward.sources), value, gap, reach)

    @property
    def x(self) -> Floats:
        """Metres along the line."""
        return self.survey.sources.x[self.source]

    @property
    def off_end(self) -> Bools:
        """The shots whose reciprocal time no receiver recorded."""
        return self.gap > _BESIDE * self.survey.spacing

    def at(self, x: Floats) -> Floats:
        """The term c of the plus time, from the shots that measure it best."""
        trusted = np.flatnonzero(self._trusted)
        return np.interp(x, self.x[trusted], [self._around(tie, self._trusted) for tie in trusted.tolist()])

    def carried_on(self, x: Floats, time_depth: Floats) -> tuple[Floats, Floats]:
        """These time-depths, and one under each shot beyond them: what its times have more than the others'."""
        beyond = self.off_end & ((self.x < x[0]) | (self.x > x[-1]))
        own = np.interp(self.x, x, time_depth) + self.value - self.at(self.x)
        places, first = np.unique(np.append(x, self.x[beyond]), return_index=True)
        return places, np.append(time_depth, own[beyond])[first]

    def compared(self) -> ReciprocalTimes:
        """Each shot against the others."""
        mismatch = np.zeros(len(self.source))
        for tie, source in enumerate(self.source):
            others = self.source != source
            if others.any():
                among = others & self._trusted if (others & self._trusted).any() else others
                mismatch[tie] = self.value[tie] - self._around(tie, among)
        return ReciprocalTimes(self.x, self.forward, mismatch, self.gap)

    @property
    def _trusted(self) -> Bools:
        return self.gap <= self.gap.min() + _BESIDE * self.survey.spacing

    def _around(self, tie: int, among: Bools) -> float:
        distance = np.abs(self.x[among] - self.x[tie])
        return float(np.median(self.value[among][distance <= max(self.reach, distance.min())]))


def check_reciprocal_times(
    ties: Ties, allowed: float, time_depth: tuple[Floats, Floats], slowness: float, monitor: Monitor
) -> None:
    """`allowed` is in seconds. `time_depth` has positions and values, and shows how fast the ground changes."""
    mismatch, x, depth = np.abs(ties.compared().mismatch), *time_depth
    # No receiver sees the ground under an off-end shot. It may differ as much as that within the spread does.
    unseen = [np.abs(np.interp(x + gap, x, depth) - depth).max() for gap in ties.gap]
    limit = allowed + ties.off_end * (unseen + _VELOCITY_DOUBT * slowness * ties.gap)
    for name, among in (("", ~ties.off_end), (" of an off-end shot", ties.off_end)):
        if among.any():
            worst = int(np.argmax(np.where(among, mismatch / limit, -1)))
            finding = (
                f"The reciprocal times of the shot at {ties.x[worst]:.6g} m are {1e3 * mismatch[worst]:.1f} ms off "
                "those of the other shots."
            )
            failure = _at_shot(ties.survey, int(ties.source[worst]), finding, _FIX)
            monitor.judge(
                Check.at_most(
                    f"Reciprocal-time mismatch{name}",
                    1e3 * mismatch[worst],
                    1e3 * limit[worst],
                    failure,
                    "ms",
                )
            )
    nearest = float(ties.gap.min())
    failure = Failure(
        f"No shot stands within {nearest:.0f} m of a receiver with head waves from the other side. The reciprocal "
        "time was extrapolated, so all depths may be wrong by one amount.",
        "Add shots at the ends of the spread, or compare with a known depth.",
    )
    longest = max(_LONGEST_REACH * float(np.ptp(x)), _BESIDE * ties.survey.spacing)
    monitor.judge(Check.at_most("Reciprocal time extrapolated over", nearest, longest, failure, "m"))


def check_parallelism(composites: tuple[Composite, Composite], allowed: float, monitor: Monitor) -> None:
    """A curve that converges on the others' comes from a deeper refractor, as those of far shots often do."""
    worst, culprit, survey = 0.0, 0, composites[0].arrivals.survey
    for each in composites:
        for source in each.sources:
            rows = np.flatnonzero(each.arrivals.source == source)
            if len(rows) >= _FEWEST_FOR_SLOPE:
                residual = each.residual[rows[np.argsort(each.arrivals.receiver[rows])]]
                first, _, last = (float(np.median(third)) for third in np.array_split(residual, 3))
                # The middles of the outer thirds are two thirds of the curve apart.
                worst, culprit = max((worst, culprit), (1.5 * abs(last - first), int(source)))
    failure = _at_shot(
        survey,
        culprit,
        f"The head waves of the shot at {survey.sources.x[culprit]:.6g} m drift by {1e3 * worst:.1f} ms against "
        "those of the others, so they are not all from one refractor.",
        "Move its crossover, ask for another layer, or erase its far picks.",
    )
    monitor.judge(Check.at_most("Departure from parallel curves", 1e3 * worst, 1e3 * allowed, failure, "ms"))


def _at_shot(survey: Survey, source: int, finding: str, mend: str) -> Failure:
    trace, x = int(np.argmax((survey.source == source) & survey.included)), float(survey.sources.x[source])
    return Failure(finding, mend, f"shot {survey.shot[trace] + 1}, at x = {x:.6g} m", Location(x, trace))
