"""A smooth fit of the picks, which stands in for a model in the QC views."""

import threading
from copy import deepcopy

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.picking.surface_consistent import fit_surface_consistent
from nearsurf.survey.picks import Picks
from nearsurf.survey.survey import Survey

_CHANGED_SHARE = 0.002


class SmoothFit:
    """Shared by the views' workers. A million picks take seconds to fit, and a few edits do not move the fit."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._last: tuple[Survey, Picks, Floats] | None = None

    def times(self, survey: Survey, picks: Picks, monitor: Monitor) -> Floats:
        if not picks.picked.any():
            return picks.time
        with self._lock:
            if self._last is None or self._last[0] is not survey or _differ(self._last[1], picks):
                picks = deepcopy(picks)  # the window edits its own in place
                self._last = survey, picks, fit_surface_consistent(survey, picks.time, monitor).time
            return self._last[2]


def _differ(old: Picks, new: Picks) -> bool:
    return bool(np.mean((old.time != new.time) & (old.picked | new.picked)) > _CHANGED_SHARE)
