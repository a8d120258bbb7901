"""The global search for the layers that fit one curve."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.surface_waves.lateral import Solution, fit_together
from nearsurf.surface_waves.p_velocity import PColumn
from nearsurf.surface_waves.site import Layering, Site

_MOST_FOUND = 4  # a fundamental mode seldom resolves more layers
_DRAWS_PER_UNKNOWN, _DESCENTS = 12, 3
_GAIN = 4.0  # of the cost: Akaike's price of a layer's two unknowns


def search(site: Site, monitor: Monitor) -> Solution:
    """Monte Carlo over the prior, and then Gauss-Newton from its centre and from the best draws."""
    guess, prior = site.layering.guess, site.layering.prior
    normal = np.random.default_rng(0).standard_normal((_DRAWS_PER_UNKNOWN * len(guess), len(guess)))
    draws = guess + normal @ np.linalg.inv(np.linalg.cholesky(prior))
    costs = []
    for draw in draws:
        _level(site, draw)
        costs.append(site.cost(site.misses(draw)) + (draw - guess) @ prior @ (draw - guess))
    found = (
        fit_together([site], guess[None], start[None], np.zeros(0), lambda _: monitor.check())
        for start in (guess, *draws[np.argsort(costs)[:_DESCENTS]])
    )
    return min(found, key=lambda each: each.cost)


def _level(site: Site, draw: Floats) -> None:
    """Scale a draw to the curve's level, so that it is judged by its shape. Thicknesses scale with velocities."""
    draw -= np.log(np.median(1 - site.misses(draw)))


def layer_count(curve: DispersionCurves, p_column: PColumn, monitor: Monitor) -> int:
    """A layer is added while it gains more than its two unknowns would by chance."""
    least = np.inf
    for count in range(1, _MOST_FOUND + 1):
        monitor.progress("Searching for layers", count - 1, _MOST_FOUND)
        cost = search(Site(curve, p_column, Layering.of_layers(count, curve)), monitor).cost
        if cost > least - _GAIN:
            return count - 1
        least = cost
    return _MOST_FOUND
