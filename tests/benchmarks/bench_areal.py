"""Delay times of 3D surveys: accuracy on the shared one, and the cost of a million and of ten million picks."""

import numpy as np

import nearsurf
from nearsurf.core.robust import rms
from tests.benchmarks.figures import Figure, shared
from tests.benchmarks.timing import command_cost, timed
from tests.support.areal import columns_of, write_areal_picks
from tests.support.converted import read_csv, write_csv
from tests.support.grounds import flat_layer_times

SPACING, LINE_SPACING, LONGEST_OFFSET = 25.0, 200.0, 1250.0


def figures(scratch):
    _to_statics(scratch / "warming.nearsurf", write_areal_picks(scratch / "warming.csv"))
    yield from _accuracy(shared("synthetic/survey-3d"), scratch)
    seconds = {}
    for millions in (1, 10):
        table = _table(scratch / f"{millions}.csv", millions * 10**6)
        costs = _to_statics(scratch / f"{millions}.nearsurf", table)
        seconds[millions] = sum(cost.seconds for cost in costs)
    yield Figure("Ten million picks, from a CSV table to statics", seconds[10], "s", 3, at_most=600)
    yield Figure("Memory at the peak", max(cost.gigabytes for cost in costs), "GB", at_most=4)
    yield Figure("Time over that of one million", seconds[10] / seconds[1], at_most=12)


def _to_statics(project, table):
    commands = ("import", project, "--picks", table), ("delay-time", project), ("statics", project)
    return [command_cost(*command) for command in commands]


def _accuracy(folder, scratch):
    sources, receivers = read_csv(folder / "sources.csv"), read_csv(folder / "receivers.csv")
    true, random = np.load(folder / "true_times.npz"), np.random.default_rng(5)
    columns = {
        f"{role}_{axis}": stations[name][true[role]]
        for role, stations in (("source", sources), ("receiver", receivers))
        for axis, name in zip("xyz", ("easting", "northing", "z"), strict=True)
    }
    count, project = len(true["source"]), scratch / "shared.nearsurf"
    time = np.abs(
        1e-5 * true["time_10us"] + random.normal(0, 0.004, count) + 0.028 * (random.random(count) < 0.02)
    )
    nearsurf.run_step(
        project, nearsurf.ImportSettings(picks=write_csv(scratch / "a.csv", **columns, time_s=time))
    )
    cost = timed(nearsurf.run_step, project, nearsurf.DelayTimeSettings())[1]
    nearsurf.run_step(project, nearsurf.StaticsSettings(datum=400, replacement_velocity=2400))
    with nearsurf.open_project(project) as survey:
        model, statics = survey.model(), survey.statics()
    statics = _at(statics[statics["kind"] == "receiver"], receivers)
    yield Figure(f"Delay times of {count:,} picks", cost.seconds, "s", at_most=15)
    yield Figure(
        "Receiver statics: RMS error", rms(statics["static_ms"] - receivers["static_ms"]), "ms", at_most=0.6
    )
    for name, title, target in (("depth_1", "Depth", 4.5), ("velocity_1", "Refractor velocity", 1)):
        error = 100 * rms(_at(model, receivers)[name] / receivers[name] - 1)
        yield Figure(f"{title}: RMS error", error, "%", at_most=target)


def _at(table, stations):
    places = [each["easting"] + 1j * each["northing"] for each in (table, stations)]
    return table[np.abs(places[1][:, None] - places[0]).argmin(1)]


def _table(path, count):
    with path.open("w") as file:
        for number, columns in enumerate(large_survey(count)):
            header = "" if number else ",".join(columns)
            np.savetxt(file, np.column_stack(list(columns.values())), "%.6g", ",", header=header, comments="")
    return path


def large_survey(count):
    """The columns of each shot: about a thousand receivers, over a square that grows with the count."""
    side, random = 3.6 * np.sqrt(count) + LONGEST_OFFSET, np.random.default_rng(0)
    receivers = (np.arange(0, side, SPACING) + 1j * np.arange(0, side, LINE_SPACING)[:, None]).ravel()
    sources = (np.arange(110, side, LINE_SPACING)[:, None] + 1j * np.arange(10, side, 2 * SPACING)).ravel()
    for source in sources:
        live = receivers[np.abs(receivers - source) < LONGEST_OFFSET][:count]
        time = flat_layer_times(np.abs(live - source), (800, 2400), (30,)) + random.normal(
            0, 0.002, len(live)
        )
        yield columns_of(np.full(len(live), source), live) | {"time_s": time}
        if not (count := count - len(live)):
            return
    raise ValueError("The square holds too few picks")
