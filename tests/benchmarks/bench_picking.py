"""The automatic picker against published picks and true onsets, its speed, and the mis-triggers that it reveals."""

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.picking.qc.field_errors import find_field_errors
from tests.benchmarks.figures import Figure, shared
from tests.benchmarks.timing import least_seconds
from tests.picking.lines import LINES, load_line
from tests.picking.records import pick, shoot

HIT_MS = 3
PRE_TRIGGER = 0.2
LARGE_TRIGGER_ERROR = 0.01


def figures(_scratch):
    yield from _accuracy("Generated, faint head wave", shoot(noise=0.5))
    fontaines, synthetic = _line("fontaines-salees"), _line("synthetic")
    yield from _accuracy("Finite differences", synthetic, median=1.5, hits=90)
    yield from _accuracy("Fontaines salées", fontaines, median=0.8, hits=90)
    yield from _accuracy("Refrapy", _line("refrapy-1"), median=1, hits=85)
    yield from _accuracy("CSIRO", _line("csiro"))
    yield Figure(
        "Fontaines salées: largest error of a mis-trigger", _trigger_miss(fontaines), "ms", at_most=2
    )
    (seconds,) = least_seconds([lambda: pick(synthetic)], 3)
    rate = round(len(synthetic.survey) / seconds, -2)
    yield Figure("Finite differences: traces picked in a second", rate, at_least=5000)


def _line(name):
    return load_line(shared(LINES[name][0]).parents[1], name)


def _accuracy(title, line, median=None, hits=None):
    """A reference pick with no automatic one counts as a miss."""
    picks = pick(line)
    error = np.abs(picks.time - line.onset)
    misses = 1e3 * np.nan_to_num(error[np.isfinite(line.onset)], nan=np.inf)
    covered = (error < 2 * picks.uncertainty)[np.isfinite(error)]
    yield Figure(f"{title}: median error", np.median(misses), "ms", at_most=median)
    yield Figure(f"{title}: within {HIT_MS} ms", 100 * np.mean(misses <= HIT_MS), "%", at_least=hits)
    yield Figure(f"{title}: within 2σ", 100 * covered.mean(), "%")


def _trigger_miss(line):
    """Against the published corrections, in ms. A shot that is not found, or wrongly accused, counts in full."""
    survey = line.survey
    published = np.array([-PRE_TRIGGER - survey.traces.first_sample_time[shot[0]] for shot in survey.shots])
    uncorrected = line.with_headers(first_sample_time=np.full(len(survey), -PRE_TRIGGER))
    found = np.zeros(len(published))
    for fault in find_field_errors(uncorrected.survey, pick(uncorrected), None, Monitor()).trigger_delays:
        found[fault.shot] = fault.delay
    judged = (np.abs(published) > LARGE_TRIGGER_ERROR) | (found != 0)
    return 1e3 * np.abs(found - published)[judged].max()
