"""Waveform inversion of a synthetic line from another solver, and of field records."""

import nearsurf
from tests.benchmarks.figures import Figure, shared
from tests.benchmarks.grids import grid_of, velocity_error, vertical_time_error
from tests.benchmarks.lines import newest_model, process, rows_of
from tests.benchmarks.timing import command_cost
from tests.support.grounds import read_csv, write_csv

FIELD_ITERATIONS = 6


def figures(scratch):
    yield from _synthetic(shared("synthetic/early-arrival"), scratch / "synthetic.nearsurf")
    yield from _field(shared("field/fontaines-salees"), scratch / "field.nearsurf")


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
        nearsurf.WaveformSettings(picks_name="all", hold_out=2, iterations=FIELD_ITERATIONS),
    )
    for shots, key in (("inverted", "misfit"), ("left out", "held_out_misfit")):
        fall = 100 * (1 - fit[key] / fit[f"start_{key}"])
        yield Figure(f"Fontaines salées: fall of the misfit of the shots {shots}", fall, "%", at_least=0)
    yield Figure("Fontaines salées: RMS residual of the picks, before", fit["start_rms_ms"], "ms")
    yield Figure("Fontaines salées: RMS residual of the picks, after", fit["rms_ms"], "ms")
