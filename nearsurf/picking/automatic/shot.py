"""First breaks on one shot record: by a scan of all of it, or near the times that the line predicts."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.ndimage import uniform_filter1d

from nearsurf.core.arrays import Bools, Floats, Ints, Samples
from nearsurf.picking.arrivals.lobes import Lobes
from nearsurf.picking.arrivals.outward import FASTEST, SAMPLES_PER_WAVE, SURE, Chosen, choose_outward
from nearsurf.picking.arrivals.scores import ArrivalScores, first_arrival_probability
from nearsurf.picking.arrivals.silence import ahead_of_own_arrival
from nearsurf.picking.arrivals.windows import mixed_with_neighbours, normalised_windows
from nearsurf.picking.options import Phase
from nearsurf.picking.preprocessing.gather import PreparedGather
from nearsurf.picking.surface_consistent import apex_of
from nearsurf.survey.gather import Gather

_SLOWEST = 80.0  # m/s; S waves in peat. Nothing later is scanned
_MIS_TRIGGER = 30.0  # periods that are scanned beyond that, and before time zero
_LONGEST_SCAN = 250.0  # periods; 5 s at 50 Hz
_AHEAD, _WINDOW = 3.6, 6.6  # periods before the predicted time, and in all; as the network was trained
_STRONG = 5  # traces that say when the shot came; on the nearest, which clip, a footstep is as loud
_LOUD = 0.2  # of their peak; above a footstep, below the shot
_CORRIDOR_LEAD = 1.0  # periods ahead of a corridor that are left unmuted, so that an onset in it has a before
# Periods, for an onset and for a main lobe's top: farther from the network's, noise or another wave has moved it.
_AGREEMENT = 0.1, 0.25
_OF_CLEAREST = 0.6  # of the probability on a shot's clearer traces; a scan passes over less
_NOISE_TIME = 0.1  # periods by which noise as strong as the arrival moves a pick
_FLIPPED = 3.0  # the odds at which one side of a shot is taken to have the opposite polarity to the line


@dataclass(frozen=True)
class ArrivalWavelet:
    """What a line's first arrivals look like, and which phase of them is picked."""

    period: float
    """Twice the length of the first lobe, or of a zero-phase wavelet's main lobe, in seconds."""
    zero_phase: bool | None = None
    polarity: float = 0.0
    """The sign of that lobe; 0 if not known."""
    phase: Phase | None = None
    """None for the point that the network finds: the onset, or the top of a zero-phase main lobe."""

    @property
    def own_phase(self) -> Phase:
        """The name of the point that the network finds."""
        return Phase.ONSET if not self.zero_phase else Phase.PEAK if self.polarity > 0 else Phase.TROUGH

    @property
    def lag(self) -> float:
        """Roughly, the periods from that point to the phase."""
        top = Phase.PEAK if self.polarity > 0 else Phase.TROUGH
        after_onset = {Phase.ONSET: 0.0, top: 0.25, Phase.ZERO_CROSSING: 0.5}
        return after_onset.get(self.phase or self.own_phase, 0.75) - after_onset[self.own_phase]


@dataclass(frozen=True, eq=False)
class Expectation:
    """What is known of each trace before it is picked. Times are in seconds, and NaN where not known."""

    x: Floats
    """The receiver's distance along the line."""
    place: Floats
    """A row of two coordinates: on the map in 3D, else along the line and 0."""
    offset: Floats
    period: Floats
    earliest: Floats
    latest: Floats
    """The user's corridor."""
    moveout: Floats
    """A smooth curve along which the gather is flattened."""
    time: Floats
    sd: Floats
    """Where the arrival is likeliest, and how far from that it may well be."""

    @property
    def confined(self) -> Bools:
        """Where the user's corridor says which event is meant, and overrules the physics."""
        return np.isfinite(self.earliest)

    def take(self, rows: Ints) -> Self:
        return type(self)(*(values[rows] for values in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Arrivals:
    """What was found on each trace. All but `offset` are NaN where it has no pick."""

    time: Floats
    """Seconds to the point that the network finds."""
    lag: Floats
    """Seconds from there to the phase."""
    certainty: Floats
    """The probability that the time is on the right lobe."""
    support: Floats
    """The same from this shot's records alone."""
    sd: Floats
    period: Floats
    sign: Floats
    """Of the lobe as recorded, from -1 to 1 as it is certain."""
    zero_phase: Floats
    """The probability that the wavelet is."""
    offset: Floats
    """From where the shot seems to have been fired."""

    @classmethod
    def none(cls, offset: Floats) -> Self:
        time, lag, certainty, support, sd, period, sign, zero_phase = np.full((8, len(offset)), np.nan)
        return cls(time, lag, certainty, support, sd, period, sign, zero_phase, offset.copy())

    def put(self, rows: Ints, part: Self) -> None:
        """Overwrite some rows, in place."""
        for name, values in vars(self).items():
            values[rows] = getattr(part, name)


@dataclass(frozen=True, eq=False)
class Shot:
    """The live traces of a gather, ready to be picked."""

    traces: Ints
    prepared: PreparedGather
    expected: Expectation
    strongest_x: float
    origin: float
    """A time just before the shot: half a period before zero, unless the record is loud by then."""

    @classmethod
    def of(cls, gather: Gather, expected: Expectation) -> Self | None:
        """None if every trace is dead. `expected` has a row for each of the gather's."""
        period = float(np.median(expected.period))
        zero = max(float(gather.first_sample_time.max()), 0)
        horizon = zero + min(
            _MIS_TRIGGER * period + np.abs(expected.offset).max() / _SLOWEST, _LONGEST_SCAN * period
        )
        count = max(int((horizon - gather.first_sample_time.min()) / gather.interval), 1)
        gather = replace(gather, samples=gather.samples[:, :count])
        prepared = PreparedGather.of(gather, period)
        if not len(prepared):
            return None
        strong = prepared.rows[np.argsort(-np.abs(np.diff(gather.samples[prepared.rows])).mean(1))[:_STRONG]]
        sizes = np.abs(gather.samples[strong] - np.median(gather.samples[strong], 1, keepdims=True))
        size = (sizes / sizes.max(1, keepdims=True)).mean(0)
        strongest = np.sort(strong[:3])[len(strong[:3]) // 2]  # one noisy geophone is outvoted
        loud = gather.first_sample_time[strongest] + gather.interval * (size >= _LOUD * size.max()).argmax()
        origin = float(loud - 2 * period if loud < -period / 2 else -period / 2)
        live = expected.take(prepared.rows)
        return cls(gather.traces[prepared.rows], prepared, live, float(expected.x[strongest]), origin)

    @property
    def spacing(self) -> float:
        return float(np.median(np.abs(np.diff(self.expected.x)))) if len(self.traces) > 1 else 0.0


def scan_shot(shot: Shot, wavelet: ArrivalWavelet) -> Arrivals:
    """With nothing known of the times, and the source moved to the apex if the strongest trace is there too."""
    prepared, expected = shot.prepared, shot.expected
    start = max(prepared.start.min(), shot.origin) - _AHEAD * prepared.period
    end = prepared.start.max() + prepared.interval * prepared.samples.shape[1]
    same = np.ones(len(prepared))
    scores = _scores(shot, wavelet, start * same, prepared.period * same, (end - start) / prepared.period)
    odds = scores.signed_odds(wavelet.zero_phase)
    probability = first_arrival_probability(odds.sum(0))
    unbound = scores.times[np.arange(len(prepared)), probability.argmax(1)]
    wave = SAMPLES_PER_WAVE * uniform_filter1d(probability, SAMPLES_PER_WAVE, axis=1, mode="constant")
    clear = wave.max(1) >= min(np.median(wave.max(1)), SURE)
    # A faint early score must not set the limits for a plain arrival; the guided passes return to it.
    probability *= wave >= _OF_CLEAREST * np.quantile(wave.max(1), 0.75)
    offset, stated = expected.offset, float(np.median(expected.x - expected.offset))
    apex = apex_of(expected.x[clear], unbound[clear], stated, shot.spacing)
    if abs(shot.strongest_x - apex) < min(abs(shot.strongest_x - stated), 2 * shot.spacing):
        offset = expected.x - apex
    return _arrivals(
        scores,
        odds,
        choose_outward(scores, probability, offset, expected.place, shot.origin, expected.confined),
        offset,
    )


def pick_near_guide(shot: Shot, wavelet: ArrivalWavelet) -> Arrivals:
    """On the gather flattened along the expected moveout, where a faint arrival adds up from trace to trace."""
    expected = shot.expected
    scores = _scores(shot, wavelet, expected.moveout - _AHEAD * expected.period, expected.period, _WINDOW)
    odds = scores.signed_odds(wavelet.zero_phase, _polarity(scores, wavelet, expected.offset))
    probability = odds.sum(0) / (1 + odds.sum((0, 2)))[:, None]
    # Cauchy, so that a clear arrival is still picked where the prediction is poor.
    prior = 1 / (1 + ((scores.times - expected.time[:, None]) / expected.sd[:, None]) ** 2 / 2)
    chosen = choose_outward(
        scores,
        probability,
        expected.offset,
        expected.place,
        shot.origin,
        expected.confined,
        prior.astype(np.float32),
    )
    time = np.where(ahead_of_own_arrival(shot.prepared, chosen.time), np.nan, chosen.time)
    found = _arrivals(scores, odds, replace(chosen, time=time), expected.offset)
    if wavelet.phase:
        _time_phase(shot.prepared, found, wavelet.phase, wavelet)
    return found


def _scores(
    shot: Shot, wavelet: ArrivalWavelet, start: Floats, period: Floats, periods: float
) -> ArrivalScores:
    """What comes before a corridor is muted, which makes the event in it the first arrival."""
    prepared, expected = shot.prepared, shot.expected
    earliest, latest = (limit - wavelet.lag * period for limit in (expected.earliest, expected.latest))
    if np.isfinite(earliest).any():
        first = (earliest - _CORRIDOR_LEAD * period - prepared.start) / prepared.interval
        muted = np.arange(prepared.samples.shape[1]) < first[:, None]
        prepared = replace(prepared, samples=prepared.samples * ~muted)
    scores = ArrivalScores.of(prepared, start, period, np.abs(expected.offset), periods)
    return scores.within(np.fmax(earliest, shot.origin + np.abs(expected.offset) / FASTEST), latest)


def _polarity(scores: ArrivalScores, wavelet: ArrivalWavelet, offset: Floats) -> Floats:
    """The line's, but for a side of the shot that clearly has the other, as after an opposite blow."""
    odds = scores.signed_odds(wavelet.zero_phase).sum(2)
    votes = odds / (1 + odds.sum(0))
    polarity = np.full(len(offset), wavelet.polarity)
    for side in (offset < 0, offset >= 0):
        up, down = votes[:, side].sum(1) + 1
        if max(up, down) > _FLIPPED * min(up, down):
            polarity[side] = np.sign(up - down)
    return polarity


def _arrivals(scores: ArrivalScores, odds: Samples, chosen: Chosen, offset: Floats) -> Arrivals:
    rows, missing = np.arange(len(offset)), 0 * chosen.time
    up, down = odds[:, rows, chosen.column].astype(float) + 1e-30
    impulsive, zero_phase = (scores.odds.sum(1) * scores.plausible).sum(2).astype(float) + 1e-30
    period = scores.period * np.exp(scores.stretch[rows, chosen.column].clip(-2, 2))
    sign, kind = (up - down) / (up + down), zero_phase / (impulsive + zero_phase)
    figures = chosen.certainty, chosen.support, chosen.sd, period, sign, kind
    certainty, support, sd, period, sign, kind = (missing + each for each in figures)
    return Arrivals(chosen.time, missing, certainty, support, sd, period, sign, kind, offset)


def _time_phase(prepared: PreparedGather, found: Arrivals, phase: Phase, wavelet: ArrivalWavelet) -> None:
    """Set the lags from the waveforms, in place. A reversed trace is timed as if it had been flipped."""
    picked = np.flatnonzero(np.isfinite(found.time))
    if not picked.size:
        return
    windows, noise = normalised_windows(prepared.take(picked), found.time[picked])
    upright, shift = mixed_with_neighbours(windows * np.where(found.sign[picked] < 0, -1, 1)[:, None], noise)
    lag = Lobes.after(upright, -0.1 if wavelet.zero_phase else 0.1).lag(phase, wavelet.polarity)
    if phase is wavelet.own_phase:
        lag[np.abs(lag) > _AGREEMENT[bool(wavelet.zero_phase)]] = 0
    found.lag[picked] = prepared.period * (lag + shift)
    # The waveform times a clean arrival more finely than the network's samples do.
    found.sd[picked] = np.minimum(
        found.sd[picked], _NOISE_TIME * prepared.period * noise / found.certainty[picked] ** 2
    )
