"""The automatic picker on generated surveys that it was not trained on, judged by the worst tenth."""

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.picking.automatic.line import pick_line
from nearsurf.picking.options import PickOptions
from nearsurf.picking.qc.coverage import check_picked_line
from tests.benchmarks.figures import Figure
from tests.picking.hard_surveys import Score, hard_survey

SEEDS = range(1000, 1300)
"""The picker's constants were set on those below 200."""
MANY_WRONG = 0.2


def figures(_scratch):
    sweep, told, doubted, found, wrong, covered = np.array([_scored(seed) for seed in SEEDS]).T
    for title, chosen in (("Hammer and charge", sweep == 0), ("Vibroseis", sweep == 1)):
        yield Figure(f"{title}: surveys", chosen.sum())
        yield Figure(f"{title}: source told rightly", 100 * told[chosen].mean(), "%")
        for name, values, worst in (("clear arrivals found", found, 0.1), ("wrong picks", wrong, 0.9)):
            median, tenth = 100 * np.nanquantile(values[chosen], [0.5, worst])
            yield Figure(f"{title}: {name}, median survey", median, "%")
            yield Figure(f"{title}: {name}, where the worst tenth begins", tenth, "%")
        yield Figure(f"{title}: within 2σ, median survey", 100 * np.median(covered[chosen]), "%")
    yield Figure(
        "Not judged good, of surveys with over 20% wrong", 100 * doubted[wrong > MANY_WRONG].mean(), "%"
    )
    sound = (found > 0.9) & (wrong < 0.05)
    yield Figure(
        "Not judged good, of surveys with 90% found and under 5% wrong", 100 * doubted[sound].mean(), "%"
    )


def _scored(seed):
    line, monitor = hard_survey(seed), Monitor()
    picked = pick_line(line.survey, line.read, PickOptions(), monitor)
    check_picked_line(line.survey, picked, monitor)
    score, sweep = Score.of(line, picked.picks), line.source == "sweep"
    told = picked.wavelet is not None and picked.wavelet.zero_phase == sweep
    doubted = picked.wavelet is None or any(check.failure for check in monitor.checks)
    return sweep, told, doubted, score.found, score.wrong, score.covered
