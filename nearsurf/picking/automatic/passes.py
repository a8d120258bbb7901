"""The picker's passes over a line: each is guided by the picks of the last."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nearsurf.core.arrays import Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.picking.arrivals.outward import SURE
from nearsurf.picking.automatic.guide import guided, on_later_wave
from nearsurf.picking.automatic.shot import (
    Arrivals,
    ArrivalWavelet,
    Expectation,
    Shot,
    pick_near_guide,
    scan_shot,
)
from nearsurf.picking.automatic.wavelet import identify_wavelet
from nearsurf.picking.options import PickOptions
from nearsurf.survey.gather import ReadGather
from nearsurf.survey.survey import Survey

_PILOT_SHOTS = 7  # scanned whole; enough for a first curve of time against offset
_NEAR_TRACES = 12  # a shot with most of these unpicked is not where the line predicts it
_REFINEMENTS = 3  # each can follow a fading head wave a little farther
_CERTAIN = 0.9  # a pick this likely would not change with its window
_MOVED = 0.1  # periods, RMS; a shot whose prediction has changed by less is not picked again


class Passes:
    """Holds the arrivals found so far, and what they predict."""

    def __init__(self, survey: Survey, read: ReadGather, expected: Expectation, monitor: Monitor) -> None:
        self._survey, self._read, self._monitor = survey, read, monitor
        self.expected, self.found = expected, Arrivals.none(expected.offset)
        self.wavelet = ArrivalWavelet(float(np.median(expected.period)))
        self.live = np.zeros(len(survey), bool)
        self._used = np.full(len(survey), np.nan)

    def run(self, options: PickOptions) -> bool:
        """False if no arrival is found."""
        every = np.arange(len(self._survey.shots))
        pilots = np.unique(np.rint(np.linspace(0, every[-1], _PILOT_SHOTS)).astype(int))
        if not self._pass(pilots, scan_shot, "Finding the first arrivals"):
            pilots = every  # those few may all have been dead
            if not self._pass(pilots, scan_shot, "Finding the first arrivals"):
                return False
        if not self._pass(pilots, pick_near_guide, "Telling the source"):
            return False
        self.wavelet = identify_wavelet(self.found, options, self._monitor)
        if self.wavelet.zero_phase and not self._pass(pilots, pick_near_guide, "Finding the main lobe"):
            return False
        polarity = 1.0 if np.nansum(self.found.sign) >= 0 else -1.0
        self.wavelet = replace(self.wavelet, polarity=polarity)
        self.wavelet = replace(self.wavelet, phase=options.phase or self.wavelet.own_phase)
        self._pass(every, self._near_guide_or_anywhere, "Picking first breaks")
        for _ in range(_REFINEMENTS):
            if (moved := self._moved_shots()).size:
                self._pass(moved, pick_near_guide, "Refining the picks")
        late = on_later_wave(self._survey, self.found) & ~self.expected.confined
        self.found.time[late | (self.found.certainty < SURE)] = np.nan
        return bool(np.isfinite(self.found.time).any())

    def _pass(self, shots: Ints, pick: Callable[[Shot, ArrivalWavelet], Arrivals], stage: str) -> bool:
        def work(traces: Ints) -> None:
            if shot := Shot.of(self._read(traces), self.expected.take(traces)):
                self.live[shot.traces], self._used[shot.traces] = True, shot.expected.time
                self.found.put(shot.traces, pick(shot, self.wavelet))

        parallel_map(work, [self._survey.shots[shot] for shot in shots.tolist()], self._monitor, stage)
        if np.isnan(self.found.time).all():
            return False
        self.expected = guided(self._survey, self.expected, self.found, self._monitor)
        return True

    def _near_guide_or_anywhere(self, shot: Shot, wavelet: ArrivalWavelet) -> Arrivals:
        """A mis-triggered or misplaced shot lies outside the line's window, and is scanned."""
        near = np.argsort(np.abs(shot.expected.offset))[:_NEAR_TRACES]
        found = pick_near_guide(shot, wavelet)
        share = np.isfinite(found.time[near]).mean()
        if share > 0.5 and shot.strongest_x in shot.expected.x[near[: _NEAR_TRACES // 3]]:
            return found
        scanned = scan_shot(shot, wavelet)
        if np.isfinite(scanned.time[near]).mean() <= share and np.array_equal(scanned.offset, found.offset):
            return found
        self._used[shot.traces] = np.inf
        return scanned

    def _moved_shots(self) -> Ints:
        """Those whose doubtful traces are now predicted elsewhere, or whose picks the line contradicts."""
        settled = (self.found.certainty > _CERTAIN) & np.isfinite(self._used)
        reference = np.where(settled, self.found.time, self._used)
        shot = self._survey.shot[self.live]
        change = ((self.expected.time - reference) / self.expected.period)[self.live] ** 2
        return np.flatnonzero(np.bincount(shot, change) > _MOVED**2 * np.bincount(shot))
