"""The picker's passes over a line: each is guided by the picks of the last."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import Runner, parallel_map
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
from nearsurf.picking.automatic.wavelet import identify_wavelet, zero_phase_evidence
from nearsurf.picking.options import PickOptions
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.survey import Survey

_PILOT_SHOTS = 7  # scanned whole; enough for a first curve of time against offset
_NEAR_TRACES = 12  # a shot with most of these unpicked is not where the line predicts it
_REFINEMENTS = 3  # each can follow a fading head wave a little farther
_CERTAIN = 0.9  # a pick this likely would not change with its window
_MOVED = 0.1  # periods, RMS; a shot whose prediction has changed by less is not picked again


_Pick: TypeAlias = Callable[[Shot, ArrivalWavelet], Arrivals]


@dataclass(frozen=True, eq=False)
class _PickedShot:
    traces: Ints
    found: Arrivals
    guide: Floats | float
    """The times that it was picked near; infinite where they were of no use."""


@dataclass(frozen=True, eq=False)
class _ShotJob:
    """Holds the samples, so that a worker on another machine needs no access to the files."""

    gather: Gather
    expected: Expectation
    wavelet: ArrivalWavelet
    pick: _Pick
    may_scan: bool

    def __call__(self, check: Callable[[], None]) -> _PickedShot | None:
        check()
        if not (shot := Shot.of(self.gather, self.expected)):
            return None
        found = self.pick(shot, self.wavelet)
        if self.may_scan and (scanned := _scan_if_better(shot, self.wavelet, found)):
            return _PickedShot(shot.traces, scanned, np.inf)
        return _PickedShot(shot.traces, found, shot.expected.time)


def _scan_if_better(shot: Shot, wavelet: ArrivalWavelet, found: Arrivals) -> Arrivals | None:
    """A mis-triggered or misplaced shot lies outside the line's window, and is scanned."""
    near = np.argsort(np.abs(shot.expected.offset))[:_NEAR_TRACES]
    share = np.isfinite(found.time[near]).mean()
    if share > 0.5 and shot.strongest_x in shot.expected.x[near[: _NEAR_TRACES // 3]]:
        return None
    scanned = scan_shot(shot, wavelet)
    if np.isfinite(scanned.time[near]).mean() <= share and np.array_equal(scanned.offset, found.offset):
        return None
    return scanned


class Passes:
    """Holds the arrivals found so far, and what they predict."""

    def __init__(
        self,
        survey: Survey,
        read: ReadGather,
        expected: Expectation,
        monitor: Monitor,
        cluster: Runner | None = None,
    ) -> None:
        self._survey, self._read, self._monitor, self._cluster = survey, read, monitor, cluster
        self.expected, self.found = expected, Arrivals.none(expected.offset)
        self.wavelet = ArrivalWavelet(float(np.median(expected.period)))
        self.live = np.zeros(len(survey), bool)
        self._used = np.full(len(survey), np.nan)

    def pick_pilots(self) -> Ints | None:
        """Pick a few shots, with the source unknown. Returns them; None if no arrival is found."""
        every = np.arange(len(self._survey.shots))
        few = np.unique(np.rint(np.linspace(0, every[-1], _PILOT_SHOTS)).astype(int))
        for pilots in (few, every):  # the few may all be dead
            if self._pass(pilots, scan_shot, "Finding the first arrivals"):
                return pilots if self._pass(pilots, pick_near_guide, "Telling the source") else None
        return None

    def run(self, options: PickOptions, evidence: float | None = None) -> bool:
        """False if no arrival is found. `evidence` is the probability of zero-phase records, if that is known."""
        every, pilots = np.arange(len(self._survey.shots)), self.pick_pilots()
        if pilots is None:
            return False
        evidence = zero_phase_evidence(self.found) if evidence is None else evidence
        self.wavelet = identify_wavelet(self.found, evidence, options, self._monitor)
        if self.wavelet.zero_phase and not self._pass(pilots, pick_near_guide, "Finding the main lobe"):
            return False
        polarity = 1.0 if np.nansum(self.found.sign) >= 0 else -1.0
        self.wavelet = replace(self.wavelet, polarity=polarity)
        self.wavelet = replace(self.wavelet, phase=options.phase or self.wavelet.own_phase)
        self._pass(every, pick_near_guide, "Picking first breaks", may_scan=True)
        for _ in range(_REFINEMENTS):
            if (moved := self._moved_shots()).size:
                self._pass(moved, pick_near_guide, "Refining the picks")
        late = on_later_wave(self._survey, self.found) & ~self.expected.confined
        self.found.time[late | (self.found.certainty < SURE)] = np.nan
        return bool(np.isfinite(self.found.time).any())

    def _pass(self, shots: Ints, pick: _Pick, stage: str, may_scan: bool = False) -> bool:
        def job(traces: Ints) -> _ShotJob:
            return _ShotJob(self._read(traces), self.expected.take(traces), self.wavelet, pick, may_scan)

        gathers = [self._survey.shots[shot] for shot in shots.tolist()]
        if self._cluster:
            for done, picked in enumerate(self._cluster.run(map(job, gathers), self._monitor), 1):
                self._keep(picked)
                self._monitor.progress(stage, done, len(gathers))
        else:
            parallel_map(
                lambda traces: self._keep(job(traces)(self._monitor.check)), gathers, self._monitor, stage
            )
        if np.isnan(self.found.time).all():
            return False
        self.expected = guided(self._survey, self.expected, self.found, self._monitor)
        return True

    def _keep(self, picked: _PickedShot | None) -> None:
        if picked:
            self.live[picked.traces], self._used[picked.traces] = True, picked.guide
            self.found.put(picked.traces, picked.found)

    def _moved_shots(self) -> Ints:
        """Those whose doubtful traces are now predicted elsewhere, or whose picks the line contradicts."""
        settled = (self.found.certainty > _CERTAIN) & np.isfinite(self._used)
        reference = np.where(settled, self.found.time, self._used)
        shot = self._survey.shot[self.live]
        change = ((self.expected.time - reference) / self.expected.period)[self.live] ** 2
        return np.flatnonzero(np.bincount(shot, change) > _MOVED**2 * np.bincount(shot))
