"""Checks that the measurement of Δτ and its inversion have in common."""

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.checks import Check, Failure
from nearsurf.raypath.results import StackDelays

# A delay agrees with the stack's within a quarter of a period and this share of itself: the stack mixes
# slopes, and NMO stretches it.
_STACK_TOLERANCE = 0.05
# Per cent of the receivers. A few lone ones do not move the statics; a cycle skip takes a stretch with it.
_ASTRAY, _MOSTLY_ASTRAY = 3.0, 25.0


def against_the_stack(what: str, delay: Floats, stack: StackDelays, mend: str) -> Check:
    """`delay` is in seconds by receiver, after any one of them, and NaN where `what` gives none."""
    difference = delay - stack.delay
    both = np.isfinite(difference)
    difference = np.where(both, difference - (np.median(difference[both]) if both.any() else 0), 0)
    astray = np.abs(difference) > stack.period / 4 + _STACK_TOLERANCE * np.abs(np.nan_to_num(stack.delay))
    finding = (
        f"At {astray.sum()} receivers the receiver stack and the {what.lower()} differ by over a quarter of a "
        f"period, and by up to {1e3 * np.abs(difference).max():.0f} ms."
    )
    failure = Failure.along(stack.x[longest_run(astray)], finding, mend)
    share = 100 * astray.sum() / max(both.sum(), 1)
    return Check.at_most(f"{what} off the receiver stack", share, _ASTRAY, failure, "%", _MOSTLY_ASTRAY)


def longest_run(marked: Bools) -> slice:
    """The longest unbroken stretch of True; empty where there is none."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    return slice(*edges[np.diff(edges).argmax()].tolist()) if edges.size else slice(0, 0)
