"""What may befall a program that has a project open. Run as a script, so that forking is cheap and safe:

python -m tests.project.mishaps MISHAP PROJECT
"""

import itertools
import os
import random
import resource
import signal
import sqlite3
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.project.contents import load_survey
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.steps.statics.datum import compute_statics
from nearsurf.steps.statics.datum_settings import StaticsSettings
from nearsurf.survey.picks import Origin, Picks

PICKS = 40_000  # several chunks, so that half an edit would show
NOBODY = 65534


def write_count(project, count):
    picks = Picks.none(PICKS).updated(np.arange(PICKS), float(count), np.nan, Origin.MANUAL)
    entry = next((entry for entry in project.entries(Kind.PICKS) if entry.name == "count"), None)
    with project.edit("Count") as edit:
        edit.revise(entry, [picks]) if entry else edit.add(Kind.PICKS, "count", [picks])


def read_count(project):
    (count,) = np.unique(project.load(project.find(Kind.PICKS, "count"), Picks).time)
    return int(count)


def work_until_killed(path, report):
    """Reports a byte at the start, and one for each finished edit or job."""
    with Project(path) as project:
        first = read_count(project) + 1
        os.write(report, b".")
        for count in itertools.count(first):
            write_count(project, count)
            os.write(report, b"e")
            if count % 3 == 0:
                compute_statics(project, StaticsSettings(), Monitor())
                os.write(report, b"j")


def state(path):
    with Project(path) as project:
        project.parts(project.find(Kind.STATICS))
        edits = sum(item.action == "Count" for item in project.history())
        assert edits == read_count(project) + 1
        return np.array([edits, len(project.entries(Kind.STATICS))])


def kill(path):
    with Project(path) as project:
        write_count(project, 0)
        load_survey(project)
        start = time.perf_counter()
        compute_statics(project, StaticsSettings(), Monitor())
        write_count(project, 1)
    chance, pace, before = random.Random(0), min(time.perf_counter() - start, 0.05), state(path)
    start, torn = before, 0
    for _ in range(100):
        reading, writing = os.pipe()
        if not (child := os.fork()):
            try:
                work_until_killed(path, writing)
            finally:
                os._exit(1)
        os.close(writing)
        with os.fdopen(reading, "rb", 0) as reports:
            heard = reports.read(1) + reports.read(chance.randrange(2))
            time.sleep(pace * chance.random())
            os.kill(child, signal.SIGKILL)
            assert os.WIFSIGNALED(os.waitpid(child, 0)[1])
            heard += reports.read()
        torn += path.with_name(path.name + "-journal").exists()
        after = state(path)
        unreported = after - before - [heard.count(b"e"), heard.count(b"j")]
        assert unreported.min() >= 0
        assert unreported.sum() <= 1
        before = after
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    print(*(before - start), torn)


def try_an_edit(path):
    with Project(path) as project:
        load_survey(project)
        try:
            write_count(project, 0)
        except InputError as error:
            print(error, project.undo_action, len(project.entries(Kind.PICKS)))


def fill_disk(path):
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size + 20_000,) * 2)
    try_an_edit(path)


def read_only(path):
    with Project(path) as project:
        load_survey(project)  # while all of Python can still be read
    path.parent.chmod(0o555)
    if os.getuid() == 0:
        os.setuid(NOBODY)
    try_an_edit(path)


if __name__ == "__main__":
    {mishap.__name__: mishap for mishap in (kill, fill_disk, read_only, try_an_edit)}[sys.argv[1]](
        Path(sys.argv[2])
    )
