"""Choosing among rival peaks so that a delay does not skip a cycle from one receiver to the next."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from nearsurf.core.arrays import Floats


def continuous_choice(
    lags: Sequence[Floats], scores: Sequence[Floats], cost: Callable[[Floats], Floats]
) -> list[int]:
    """The index of one candidate for each receiver, trading scores against jumps between neighbours (Viterbi).

    Each receiver's `lags` have a row for each candidate, and a column for each slope at which it is measured.
    `cost` is that of jumps of these sizes, in the units of the scores.
    """
    total, came_from = scores[0], []
    for (before, here), score in zip(pairwise(lags), scores[1:], strict=True):
        reached = total - cost(np.median(np.abs(here[:, None] - before), axis=2))
        came_from.append(reached.argmax(1))
        total = reached.max(1) + score
    chosen = [int(total.argmax())]
    for step in reversed(came_from):
        chosen.append(int(step[chosen[-1]]))
    return chosen[::-1]
