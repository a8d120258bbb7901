"""A small project with P and S results whose every number is set here: 3 shots into 8 receivers of 2 components.

Trace 16 * shot + 2 * receiver is vertical, the next one is cross-line, and all samples of trace i are i + 1.
"""

import numpy as np

import nearsurf
from nearsurf.core.checks import Check, Failure
from nearsurf.core.waves import Wave
from nearsurf.formats.segy.writer import write_segy
from nearsurf.models.layered import LayeredModel
from nearsurf.project.contents import load_survey
from nearsurf.project.entries import Kind, Provenance
from nearsurf.project.project import Project
from nearsurf.statics.solution import Statics, StationStatics
from nearsurf.steps.verdicts import judged
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.traces import TraceTable

SOURCE_X = np.repeat([5.0, 35.0, 65.0], 16)
RECEIVER_X = np.tile(np.repeat(10.0 * np.arange(8), 2), 3)
VERTICAL = np.arange(48) % 2 == 0
SPEED = {Wave.P: 1000.0, Wave.S: 250.0}
STATIC = {Wave.P: -0.004, Wave.S: -0.016}
PASSED = Check.at_most("misfit", 1, 2, Failure("", ""), "ms")
FAILED = Check.at_most(
    "reciprocity",
    9,
    3,
    Failure.at(40, "Times differ, as if datum 7 m or Δτ were off.", "Pick it again."),
    "ms",
)


def two_wave_project(folder):
    """Named "P picks", "P model", "P statics", and then the same for S. The S results are doubtful."""
    traces = TraceTable.of(
        48, source_x=SOURCE_X, receiver_x=RECEIVER_X, source_z=100, receiver_z=100,
        record=np.repeat([11, 12, 13], 16), channel=np.arange(48) % 16 + 1, kind=np.where(VERTICAL, 12, 13),
        first_sample_time=-0.01,
    )  # fmt: skip
    samples = np.repeat(np.arange(1, 49, dtype=np.float32)[:, None], 200, axis=1)
    write_segy(folder / "shots.sgy", traces, samples, 0.002)
    path = folder / "line.nearsurf"
    nearsurf.run_step(path, nearsurf.ImportSettings(files=[folder / "shots.sgy"]))
    with Project(path) as project:
        survey = load_survey(project)
        with project.edit("Make") as edit:
            for wave in (Wave.P, Wave.S):
                _add_results(edit, survey, wave)
    return path


def _add_results(edit, survey, wave):
    own = (wave is Wave.P) == VERTICAL
    time = np.abs(RECEIVER_X - SOURCE_X)[own] / SPEED[wave]
    velocity = SPEED[wave] * np.array([[1.0, 1.0], [2.0, 2.0]])
    sides = [
        StationStatics.of_totals(each, np.full(len(each), STATIC[wave]))
        for each in (survey.sources, survey.receivers)
    ]
    results = {
        Kind.PICKS: Picks.none(48).updated(own, time, 0.001, Origin.AUTOMATIC),
        Kind.MODEL: LayeredModel(np.array([0.0, 70.0]), np.full(2, 100.0), np.array([[4.0, 6.0]]), velocity),
        Kind.STATICS: Statics(*sides, 90.0, 2000.0),
    }
    entry = None
    for kind, part in results.items():
        checks = [PASSED, FAILED] if (kind, wave) == (Kind.PICKS, Wave.S) else [PASSED]
        inputs = {entry.id: entry.fingerprint} if entry else {}
        made = Provenance(inputs=inputs, summary=judged(checks, [entry]))
        entry = edit.add(kind, f"{wave.name} {kind}", [part], made, wave)


def add_copy(path, kind, name, new_name, wave, checks=None):
    """Of another wave, or with other checks; with none it was never checked."""
    with Project(path) as project, project.edit("Copy") as edit:
        made = Provenance(summary={} if checks is None else judged(checks))
        edit.add(kind, new_name, project.parts(project.find(kind, name)), made, wave)
