"""Repeated blows of a source as one record: stacked against noise, or subtracted to leave the S wave.

Striking a plate from opposite sides reverses the S wave and not the P wave, so half the difference of the two
records holds the S wave alone.
"""

from dataclasses import replace
from enum import StrEnum

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints, Samples
from nearsurf.signal.shift import shift_traces
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.map_survey import MapSurvey

_SOURCES_COMPARED = 9  # enough for a median that one poor blow does not move


class Blows(StrEnum):
    """What is done with the records of a source that was fired more than once."""

    SEPARATE = "separate"
    STACK = "stack"
    SUBTRACT = "subtract"


class BlowCombiner:
    """A ReadGather that gives for each trace its mean with its repeats, or half the difference of the two sides.

    Before subtraction each trace is brought to the same RMS, since no two blows are equally hard.
    """

    def __init__(self, survey: MapSurvey, read: ReadGather, blows: Blows) -> None:
        self._survey, self._read, self._subtract = survey, read, blows is Blows.SUBTRACT
        self._opposite: dict[int, Ints] = {}

    def __call__(self, traces: Ints) -> Gather:
        gather, repeats, samples = read_blows(self._survey, self._read, traces)
        power = np.einsum("bts,bts->bt", samples, samples, dtype=float)
        weight = (power > 0).astype(float)
        if self._subtract:
            opposite = self._is_opposite(repeats)
            counts = np.where(opposite, (weight * opposite).sum(0), (weight * ~opposite).sum(0)).clip(1)
            weight /= counts
            scale = np.where(opposite, -1, 1) * np.sqrt(power.mean(0) / np.where(power > 0, power, 1))
        else:
            scale = np.ones_like(weight)
        weight *= scale / weight.sum(0).clip(1)
        combined = np.einsum("bt,bts->ts", weight.astype(np.float32), samples)
        combined[~gather.samples.any(1)] = 0  # a killed trace stays so
        return replace(gather, samples=combined)

    def _is_opposite(self, repeats: Ints) -> Bools:
        sources = np.unique(self._survey.source[repeats[0]]).tolist()
        for source in sources:
            if source not in self._opposite:
                self._opposite[source] = self._opposite_shots(source)
        return np.isin(self._survey.shot[repeats], np.concatenate([self._opposite[each] for each in sources]))

    def _opposite_shots(self, source: int) -> Ints:
        """Those that struck from the other side than the first: crews alternate, or do one side and then the other."""
        shots = np.flatnonzero(self._survey.shot_source == source)
        if len(shots) < 3:
            return shots[1:]
        similarity = blow_correlations(self._survey, self._read, shots[0])
        # What the blows share is the P wave. They differ most, by far, in the sign of the S wave.
        centring = np.eye(len(similarity)) - 1 / len(similarity)
        side = np.linalg.eigh(centring @ similarity @ centring)[1][:, -1]
        return shots[: len(side)][side * side[0] < 0]


def read_blows(survey: MapSurvey, read: ReadGather, traces: Ints) -> tuple[Gather, Ints, Samples]:
    """The traces' own gather; their repeats as (blow, trace), -1 for none; and the samples of those on its times."""
    gather, groups = read(traces), [survey.blows[label] for label in survey.blows.labels[traces]]
    repeats = np.full((max(map(len, groups), default=1), len(traces)), -1)
    for column, group in enumerate(groups):
        repeats[: len(group), column] = group
    samples = np.zeros((*repeats.shape, gather.samples.shape[1]), np.float32)
    for blow, rows in zip(samples, repeats, strict=True):
        present = rows >= 0
        blow[present] = (
            _on_times_of(read(rows[present]), gather, present) if (rows != traces).any() else gather.samples
        )
    return gather, repeats, samples


def blow_correlations(survey: MapSurvey, read: ReadGather, shot: int) -> Floats:
    """Between the blows of a shot's source: the mean over its receivers of the correlation at zero lag."""
    samples = read_blows(survey, read, survey.shots[shot])[2].astype(float)
    samples -= samples.mean(2, keepdims=True)
    samples /= np.linalg.norm(samples, axis=2, keepdims=True).clip(1e-300)
    live = samples.any(2).astype(float)
    return np.einsum("ats,bts->ab", samples, samples) / (live @ live.T).clip(1)


def least_blow_correlation(survey: MapSurvey, read: ReadGather) -> float | None:
    """The median over some sources of their two least alike blows' correlation; None where none was repeated.

    It is near 1 for blows that repeat, and negative where they were struck from opposite sides.
    """
    first = np.flatnonzero(np.diff(survey.shot_source, prepend=-1)).tolist()
    repeated = [
        shot for shot in first if len(survey.blows[int(survey.blows.labels[survey.shots[shot][0]])]) > 1
    ]
    if not repeated:
        return None
    chosen = repeated[:: -(-len(repeated) // _SOURCES_COMPARED)]
    return float(np.median([blow_correlations(survey, read, shot).min() for shot in chosen]))


def _on_times_of(blow: Gather, gather: Gather, rows: Bools) -> Samples:
    """Blows may differ in length, in sample interval and, once a trigger is corrected, in time zero."""
    count, lag = gather.samples.shape[1], blow.first_sample_time - gather.first_sample_time[rows]
    samples = blow.samples
    if blow.interval != gather.interval:
        times, own = np.arange(count) * gather.interval, np.arange(samples.shape[1]) * blow.interval
        samples = np.array([np.interp(times, own, trace, right=0) for trace in samples], np.float32)
    samples = np.pad(samples[:, :count], ((0, 0), (0, max(count - samples.shape[1], 0))))
    return shift_traces(samples, gather.interval, lag) if lag.any() else samples
