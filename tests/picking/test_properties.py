"""What must not matter to the picks, on surveys drawn from seeds."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.signal import resample_poly

from nearsurf.survey.survey import Survey
from tests.picking.hard_surveys import CLEAR, Score, hard_survey
from tests.picking.records import pick


@cache
def survey(seed):
    return hard_survey(seed, shots=4, channels=24)


SEEDS = [seed for seed in range(100, 114) if np.mean(survey(seed).signal_to_noise > CLEAR) > 0.9]
"""Where the arrivals are not clear, the picks are not stable."""


@cache
def picked(seed):
    line = survey(seed)
    return line, pick(line)


def scaled(line):
    gains = 1e7
    return pick(line.with_samples(gains * line.samples)).time


def cut_short(line):
    end = line.onset.max() + 5 * line.period - line.survey.traces.first_sample_time[0]
    return pick(line.with_samples(line.samples[:, : int(end / line.interval)])).time


def resampled(line):
    finer = line.with_samples(resample_poly(line.samples, 3, 2, axis=1, padtype="edge"))
    return pick(replace(finer, interval=line.interval * 2 / 3)).time


def mirrored(line):
    traces = line.survey.traces
    return pick(line.with_headers(source_x=-traces.source_x, receiver_x=-traces.receiver_x)).time


def halved(line):
    kept, time = line.survey.shot % 2 == 0, line.onset * np.nan
    half = replace(line, survey=Survey(line.survey.traces.take(kept)), samples=line.samples[kept])
    time[kept] = pick(half).time
    return time


@pytest.mark.parametrize("change", [scaled, cut_short, resampled, mirrored, halved])
def test_picks_barely_change(change):
    moved, kept = [], []
    for line, picks in map(picked, SEEDS):
        time = change(line)
        compared = picks.picked & ((line.survey.shot % 2 == 0) | (change is not halved))
        moved.append((np.abs(time - picks.time) / line.periods)[compared & np.isfinite(time)])
        kept.append(np.isfinite(time[compared]))
    assert np.median(np.concatenate(moved)) < 0.02
    assert np.mean(np.concatenate(moved) < 0.15) > 0.93
    assert np.concatenate(kept).mean() > 0.9


def test_hard_surveys_are_picked_rightly_or_not_at_all():
    scores = [Score.of(*picked(seed)) for seed in SEEDS]
    assert np.nanmedian([score.found for score in scores]) > 0.95
    assert np.mean([score.wrong for score in scores]) < 0.06


def test_uncertainties_are_neither_too_small_nor_too_large():
    lines = [picked(seed) for seed in SEEDS]
    deviations = [
        (np.abs(picks.time - line.onset) / picks.uncertainty)[picks.picked] for line, picks in lines
    ]
    assert np.median([np.mean(each < 2) for each in deviations if each.size]) > 0.9
    assert np.median([np.mean(each < 0.1) for each in deviations if each.size]) < 0.5


def test_a_seed_gives_the_same_survey_again():
    np.testing.assert_array_equal(hard_survey(5).samples, hard_survey(5).samples)
