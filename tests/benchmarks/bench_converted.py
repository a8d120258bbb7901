"""Accuracy and speed of the converted-wave methods. Times are processor time, summed over threads.

Run from the repository's root: python -m tests.benchmarks.bench_converted [FOLDER]
FOLDER is a stored line to score as well; see tests.raypath.scores.StoredLine.
"""

import resource
import sys
import time
from pathlib import Path

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.raypath.annealing import AnnealingSettings, anneal
from nearsurf.raypath.estimate import InversionSettings
from nearsurf.raypath.inversion import METHODS, invert_dtau
from nearsurf.raypath.measure import measure_dtau
from nearsurf.raypath.panels import Correlator
from nearsurf.raypath.settings import DelaySettings
from nearsurf.raypath.statics import Datum, model_free_statics, model_statics
from nearsurf.raypath.uphole import invert_uphole
from tests.raypath.lines import correlator_of, pick_errors, records
from tests.raypath.scores import Errors, StoredLine, coherence
from tests.raypath.test_one_station import pair_table, uphole_table

DATUM = Datum(990)


def score(label, picks, receivers, references, truth, true_statics):
    print(f"{label}: picks are off by {1e3 * rms(pick_errors(picks, truth)):.2f} ms RMS")
    for method in METHODS:
        model = invert_dtau(picks, receivers, references, InversionSettings(method), Monitor()).model
        errors = Errors.of(model, model_statics(model, receivers, 4e-4, DATUM), truth, true_statics)
        print(
            f"  {method}: depths {errors.depth.round(2)} m, in the channel {errors.channel_depth.round(2)} m, "
            f"statics {1e3 * errors.static:.2f} ms, {errors.covered:.0%} within 2 sd"
        )


def stored_line(folder):
    stored = StoredLine.read(folder)
    line = stored.line
    measured = measure_dtau(Correlator(line, DelaySettings(), Monitor()), Monitor())
    for label, picks in (("Stored picks", stored.picks), ("Stored traces", measured)):
        score(label, picks, line.survey.receivers, line.references, stored.truth, stored.true_statics)


def demonstration():
    made = records()
    correlator = correlator_of(made)
    picks, receivers = measure_dtau(correlator, Monitor()), correlator.survey.receivers
    true_statics = model_statics(made.truth, receivers, 4e-4, DATUM).total
    score("Demonstration", picks, receivers, made.references, made.truth, true_statics)
    model = invert_dtau(picks, receivers, made.references, InversionSettings(), Monitor()).model
    statics = model_statics(model, receivers, correlator.plan.p_max, DATUM)
    clean = correlator_of(records(noise=0, ground_roll=0))
    for label, each in (
        ("surface-consistent", statics.surface_consistent()),
        ("model-free", model_free_statics(picks, receivers, made.references, DATUM, Monitor())),
        ("raypath", statics),
    ):
        print(f"  noise-free semblance, {label}: {coherence(clean, each, range(0, 151, 10)):.3f}")


def one_station():
    uphole = invert_uphole(*uphole_table(100, 500, 5), Monitor())
    print(f"Uphole: {uphole.depth:.4f} m, {uphole.velocity:.4f} m/s, {uphole.dip:.4f}°")
    for polish in (False, True):
        start = time.process_time()
        pair = anneal(*pair_table(500, 900, 5), 50, AnnealingSettings(polish=polish), Monitor())
        found = f"{pair.velocity_0:.2f} and {pair.velocity_1:.2f} m/s, {pair.dip:.4f}°"
        print(f"Annealing, polish {polish}: {found} in {time.process_time() - start:.1f} s")


def speed():
    made = records(receivers=450, channels=240, samples=1500, interval=0.002)
    start = time.process_time()
    correlator = correlator_of(made, p_count=201)
    picks = measure_dtau(correlator, Monitor())
    invert_dtau(picks, correlator.survey.receivers, made.references, InversionSettings(), Monitor())
    print(
        f"450 receivers x 240 traces x 1500 samples x 201 p, to the model: {time.process_time() - start:.1f} s"
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"  peak memory {peak:.2f} GB, of which {made.samples.nbytes / 1e9:.2f} GB are the records")
    steps = []
    for receiver in range(0, 450, 15):
        start = time.process_time()
        correlator.panels(receiver)
        steps.append(1e3 * (time.process_time() - start))
    print(f"  one receiver's panels: median {np.median(steps):.0f} ms, longest {max(steps):.0f} ms")


if __name__ == "__main__":
    for folder in sys.argv[1:]:
        stored_line(Path(folder))
    demonstration()
    one_station()
    speed()
