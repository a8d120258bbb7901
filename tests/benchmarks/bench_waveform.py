"""Waveform inversion of a synthetic line from another solver, and of field records."""

import numpy as np

import nearsurf
from nearsurf.core.robust import rms
from tests.benchmarks.figures import Figure, shared
from tests.benchmarks.grids import grid_of, velocity_error, vertical_time_error
from tests.benchmarks.lines import newest_model, process, rows_of
from tests.benchmarks.timing import command_cost
from tests.support.grounds import read_csv, write_csv


def figures(scratch):
    yield from _synthetic(shared("synthetic/early-arrival"), scratch / "synthetic.nearsurf")
    yield from _field(shared("field/fontaines-salees"), scratch / "field.nearsurf")
    yield from _elastic(shared("synthetic/elastic"), scratch / "elastic.nearsurf")


def _synthetic(line, project):
    importing = nearsurf.ImportSettings(files=[line / "shots.sgy"], model=line / "start.csv", name="start")
    process(project, importing, nearsurf.RrsdSettings(time=2.25, velocity=2950))
    invert = (
        "waveform",
        project,
        "--start",
        "start",
        "--wavelet",
        line / "wavelet.csv",
        "--top",
        "absorbing",
    )
    invert += ("--band", "6:10", "--band", "9:14")
    start, truth = (grid_of(read_csv(line / name)) for name in ("start.csv", "truth.csv"))
    command_cost(*invert, "--no-rrsd")  # which also warms the kernels
    without = grid_of(newest_model(project))
    cost = command_cost(*invert, "--rrsd")
    models = start, without, grid_of(newest_model(project))
    first, second, last = (velocity_error(model, truth) for model in models)
    yield Figure("Synthetic, the start: velocity error", first, "m/s")
    yield Figure("Synthetic, without RRSD: velocity error", second, "m/s")
    yield Figure("Synthetic, with RRSD: velocity error", last, "m/s", at_most=round(0.8 * first))
    first, second, last = (vertical_time_error(model, truth) for model in models)
    yield Figure("Synthetic, the start: vertical-time error", first, "ms")
    yield Figure("Synthetic, without RRSD: vertical-time error", second, "ms")
    yield Figure("Synthetic, with RRSD: vertical-time error", last, "ms", at_most=0.9)
    yield Figure("Synthetic: that error with RRSD over without", last / second, "×", at_most=0.95)
    yield Figure("Synthetic, with RRSD: time", cost.seconds, "s", at_most=120)
    yield Figure("Synthetic, with RRSD: memory", cost.gigabytes, "GB", at_most=2)


def _field(line, project):
    """Every other shot is left out of both the tomography and the inversion."""
    files, picks = sorted(line.glob("*.seg2")), read_csv(line / "picks.csv")
    inverted = [name in {file.name for file in files[::2]} for name in picks["file"]]
    fit = process(
        project,
        nearsurf.ImportSettings(files=files, geometry=line / "geometry.csv"),
        nearsurf.ImportSettings(picks=write_csv(project.with_suffix(".csv"), **rows_of(picks, inverted))),
        nearsurf.TomographySettings(kind="grid"),
        nearsurf.ImportSettings(picks=line / "picks.csv", name="all"),
        nearsurf.WaveformSettings(picks_name="all", hold_out=2),
    )
    for shots, key in (("inverted", "misfit"), ("left out", "held_out_misfit")):
        fall = 100 * (1 - fit[key] / fit[f"start_{key}"])
        yield Figure(f"Fontaines salées: fall of the misfit of the shots {shots}", fall, "%", at_least=15)
    yield Figure("Fontaines salées: RMS residual of the picks, before", fit["start_rms_ms"], "ms")
    yield Figure(
        "Fontaines salées: RMS residual of the picks, after",
        fit["rms_ms"],
        "ms",
        at_most=round(2 * fit["start_rms_ms"], 2),
    )


def _elastic(line, project):
    importing = nearsurf.ImportSettings(files=[line / "vertical.sgy"])
    process(project, importing, nearsurf.PickSettings(), nearsurf.TomographySettings(kind="grid"))
    truth, depth = read_csv(line / "truth_p.csv"), np.arange(0.5, 110)[:, None]
    layer = sum(depth > truth[f"depth_{number}"] for number in (1, 2))
    wanted = np.choose(layer, [truth[f"velocity_{number}"] for number in range(3)])

    def error():
        model = grid_of(newest_model(project)).at(truth["x"])
        return rms(model.velocity_below(np.broadcast_to(depth, wanted.shape)) - wanted)

    before, fit = error(), process(project, nearsurf.WaveformSettings(max_offset=500))
    yield Figure("Elastic line: velocity error over the tomogram's", error() / before, "×", at_most=0.95)
    for title, key, most in (
        ("the picks' RMS", "rms_ms", 2),
        ("misfit of the shots left out", "held_out_misfit", 0.85),
    ):
        yield Figure(
            f"Elastic line: {title} over the tomogram's", fit[key] / fit[f"start_{key}"], "×", at_most=most
        )
