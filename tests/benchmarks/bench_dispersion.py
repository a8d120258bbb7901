"""Dispersion: the cost of an image, a profile and a section, and their accuracy. Times are the processor's."""

import numpy as np

import nearsurf
from nearsurf.core.robust import rms
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.steps.surface_waves.dispersion import windows_of
from nearsurf.surface_waves.imaging import dispersion_image
from tests.benchmarks.figures import Figure, shared
from tests.benchmarks.timing import timed
from tests.support.converted import read_csv
from tests.support.ground_roll import band, love_velocity, write_ground_roll


def figures(scratch):
    records = write_ground_roll(scratch / "a.sgy", [(love_velocity, band(7, 55))], [-10.0], np.arange(48.0))
    nearsurf.run_step(scratch / "a.nearsurf", nearsurf.ImportSettings(files=[records]))
    with Project(scratch / "a.nearsurf") as project, TraceReader(project) as read:
        (window,) = windows_of(project, nearsurf.DispersionSettings())
        seconds = processor_seconds(lambda: dispersion_image(window, read), 5)
    yield Figure("An image of 48 channels", 1e3 * seconds, "ms", at_most=50)

    site, project = shared("field/wghs"), scratch / "site.nearsurf"
    nearsurf.run_step(project, nearsurf.ImportSettings(files=sorted(site.glob("*.dat"))))
    nearsurf.run_step(project, nearsurf.DispersionSettings())
    nearsurf.run_step(project, nearsurf.ExportSettings(what="dispersion", out=scratch / "curve.csv"))
    ours, published = read_csv(scratch / "curve.csv"), read_csv(site / "published_curve.csv")
    ratio = ours["velocity"] / np.interp(
        ours["frequency_hz"], published["frequency_hz"], published["velocity"]
    )
    yield Figure(
        "wghs: mean difference from the published curve", 100 * np.abs(ratio - 1).mean(), "%", at_most=2
    )
    seconds = processor_seconds(lambda: nearsurf.run_step(project, nearsurf.InvertDispersionSettings()), 1)
    yield Figure("wghs: one profile, with the number of layers found", seconds, "s", at_most=5)

    line, project = shared("synthetic/elastic"), scratch / "line.nearsurf"
    nearsurf.run_step(
        project, nearsurf.ImportSettings(files=[line / "vertical.sgy"], model=line / "truth_p.csv")
    )
    steps = nearsurf.DispersionSettings(), nearsurf.InvertDispersionSettings(layers=2)
    seconds = sum(timed(nearsurf.run_step, project, each)[1].processor_seconds for each in steps)
    yield Figure("Elastic line: from records to a section", seconds, "s", at_most=60)
    with nearsurf.open_project(project) as opened:
        times = [_time_to_60_m(each) for each in (opened.model(wave="s"), read_csv(line / "truth_s.csv"))]
    yield Figure(
        "Elastic line: RMS error of the S time to 60 m", 100 * rms(times[0] / times[1] - 1), "%", at_most=4
    )


def processor_seconds(work, repeats):
    """The least, after a first run that compiles."""
    return min([timed(work)[1].processor_seconds for _ in range(1 + repeats)][1:])


def _time_to_60_m(model):
    def along(name):
        return np.interp(np.arange(200, 1801, 50), model["x"], model[name])

    first, second = along("depth_1").clip(max=60), along("depth_2").clip(max=60)
    return (
        first / along("velocity_0")
        + (second - first) / along("velocity_1")
        + (60 - second) / along("velocity_2")
    )
