"""Picks that a trace has only from its neighbours, while its own arrival comes later."""

import numpy as np
from scipy.ndimage import median_filter

from nearsurf.core.arrays import Bools, Floats
from nearsurf.picking.preprocessing.gather import PreparedGather

_LAGS = np.arange(-36, 19) / 12  # periods from the pick
_NOISE, _LOBE = _LAGS < -0.2, (_LAGS >= 0) & (_LAGS < 0.3)
_ABOVE_NOISE = 3.0  # the first lobe over the RMS before it, which noise alone seldom reaches
_OF_NEIGHBOURS = 0.4  # of their first lobe's share of the wave; noise can only raise that share
_NEIGHBOURS = 31  # as many as the network sees


def ahead_of_own_arrival(prepared: PreparedGather, time: Floats) -> Bools:
    """Where a trace is silent after its pick and loud within 1.5 periods, though its neighbours begin at once.

    The network carries an arrival across traces that do not show it. It does so too across a static of half
    a period or more, as in a channel, and those picks would then hide that static from the guide.
    """
    picked, ahead = np.flatnonzero(np.isfinite(time)), np.zeros(len(time), bool)
    if picked.size:
        windows = np.abs(prepared.take(picked).windows(time[picked], _LAGS))
        lobe, noise = windows[:, _LOBE].max(1), np.sqrt(np.mean(windows[:, _NOISE] ** 2, 1))
        share = lobe / (windows[:, _LAGS >= 0].max(1) + 1e-30)
        usual = median_filter(share, min(_NEIGHBOURS, len(share)), mode="reflect")
        ahead[picked] = (lobe < _ABOVE_NOISE * noise) & (share < _OF_NEIGHBOURS * usual)
    return ahead
