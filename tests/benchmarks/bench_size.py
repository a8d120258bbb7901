"""The main job on lines of 100,000 and of a million traces, a command at a time. It needs 9 GB of disk."""

import numpy as np

from nearsurf.formats.segy import writer
from nearsurf.survey.traces import TraceTable
from tests.benchmarks.figures import Figure
from tests.benchmarks.timing import command_cost, python_cost

FEW, SHORT, LONG = 4000, 100_000, 1_000_000
CHANNELS, SAMPLES, INTERVAL, SPACING = 400, 1000, 0.002, 10.0
FINER = 8  # the wavelet's sampling, so that onsets fall between samples
REOPEN = """
import sys
from pathlib import Path
from nearsurf.project.contents import load_picks, load_survey
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
project = Project(Path(sys.argv[1]))
load_survey(project).sort_into_gathers()
load_picks(project, project.newest(Kind.PICKS))
"""


def figures(scratch):
    _main_job(scratch / "warming.nearsurf", FEW)
    short, long = _main_job(scratch / "short.nearsurf", SHORT), _main_job(scratch / "long.nearsurf", LONG)
    reopening = min(python_cost("-c", REOPEN, scratch / "long.nearsurf").seconds for _ in range(3))
    for command, cost in long.items():
        yield Figure(f"`{command}`: time", cost.seconds, "s")
    short_total, long_total = (sum(cost.processor_seconds for cost in job.values()) for job in (short, long))
    yield Figure(f"Processor time over that for {SHORT:,} traces", long_total / short_total, "×", at_most=12)
    yield Figure("Memory", max(cost.gigabytes for cost in long.values()), "GB", at_most=2)
    yield Figure("Reopening, with gathers sorted and picks loaded", reopening, "s", at_most=2)


def _main_job(project, traces):
    """The cost of each command."""
    records, out = project.with_suffix(".sgy"), project.with_name("out.sgy")
    _write_line(records, traces)
    commands = {"import": [records], "pick": [], "delay-time": [], "statics": [], "export": ["traces", out]}
    return {command: command_cost(command, project, *more) for command, more in commands.items()}


def _write_line(path, traces):
    """A rolling split spread over one refractor, whose delay times vary along the line."""
    random, times = np.random.default_rng(0), INTERVAL * np.arange(SAMPLES, dtype=np.float32)
    noise = 0.02 * random.standard_normal((2 * CHANNELS, SAMPLES), np.float32)
    lag = INTERVAL / FINER * np.arange(FINER * SAMPLES)
    wavelet = np.append(0, np.sin(220 * lag) * np.exp(-40 * lag)).astype(np.float32)
    with path.open("wb") as stream:
        stream.write(writer.text_header([]) + writer.binary_header(SAMPLES, INTERVAL))
        for shot in range(traces // CHANNELS):
            x = SPACING * (shot + np.arange(CHANNELS))
            source = x.mean()
            delay, offset = 0.05 + 0.008 * (np.sin(x / 300) + np.sin(source / 300)), np.abs(x - source)
            onset = np.minimum(offset / 700, delay + offset / 2400)
            index = ((times - onset[:, None]) * FINER / INTERVAL).astype(int).clip(0, len(wavelet) - 1)
            samples = wavelet[index] + noise[random.permutation(len(noise))[:CHANNELS]]
            table = TraceTable.of(
                CHANNELS, record=shot + 1, source_x=source, receiver_x=x, source_z=100, receiver_z=100
            )
            stream.write(writer.trace_bytes(writer.new_headers(table), samples, INTERVAL).data)
