"""Dispersion: an image beside swprocess, and a profile beside evodcinv. Times are the processor's."""

import contextlib

import numpy as np

import nearsurf
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.steps.surface_waves.dispersion import windows_of
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.surface_waves.forward import USUAL_VP_VS, modelled_mode
from nearsurf.surface_waves.imaging import VELOCITIES, dispersion_image
from nearsurf.surface_waves.inversion import invert_dispersion
from nearsurf.surface_waves.site import PRIOR_SD, Layering
from tests.benchmarks.bench_dispersion import processor_seconds
from tests.benchmarks.figures import Figure, peer, shared
from tests.benchmarks.timing import timed
from tests.support.ground_roll import band, love_velocity, write_ground_roll

_ROUNDS, _SWARM = 300, 10


class _ReachedError(Exception):
    """Ends the other program's search."""


def figures(scratch):
    yield from _imaging(scratch, peer("swprocess"))
    name = peer("evodcinv")
    for title, files in {
        "wghs": sorted(shared("field/wghs").glob("*.dat")),
        "elastic line": [shared("synthetic/elastic") / "vertical.sgy"],
    }.items():
        yield from _inversion(title, _middle_curve(scratch / f"{title}.nearsurf", files), name)


def _imaging(scratch, name):
    import swprocess
    from swprocess.wavefieldtransforms import PhaseShift

    records = write_ground_roll(scratch / "a.sgy", [(love_velocity, band(7, 55))], [-10.0], np.arange(48.0))
    nearsurf.run_step(scratch / "a.nearsurf", nearsurf.ImportSettings(files=[records]))
    with Project(scratch / "a.nearsurf") as project, TraceReader(project) as read:
        (window,) = windows_of(project, nearsurf.DispersionSettings())
        gather = read(window.traces[0])
    ours = dispersion_image(window, lambda _: gather)
    seconds = processor_seconds(lambda: dispersion_image(window, lambda _: gather), 5)
    sensors = [
        swprocess.Sensor1C(trace, gather.interval, x, 0, 0)
        for trace, x in zip(gather.samples, window.receiver_x, strict=True)
    ]
    array = swprocess.Array1D(sensors, swprocess.Source(-10, 0, 0))
    # Its frequencies are evenly spaced: it gets as many as ours.
    step = 1 / (gather.interval * gather.samples.shape[1])
    limits = {"fmin": 2, "fmax": 2 + step * (len(ours.frequency) - 1)}
    (frequency, power), cost = timed(PhaseShift.transform, array, VELOCITIES, limits)
    yield Figure(
        f"An image of 48 channels: {name} takes", cost.processor_seconds / seconds, "× ours", at_least=5
    )
    held, fast = (ours.frequency > 12) & (ours.frequency < 50), VELOCITIES > 100
    theirs = np.interp(ours.frequency[held], frequency, VELOCITIES[fast][power[fast].argmax(0)])
    apart = VELOCITIES[fast][ours.power[held][:, fast].argmax(1)] / theirs - 1
    yield Figure("RMS difference of the two ridges", 100 * rms(apart), "%", at_most=1.5)


def _middle_curve(project, files):
    nearsurf.run_step(project, nearsurf.ImportSettings(files=files))
    nearsurf.run_step(project, nearsurf.DispersionSettings())
    with nearsurf.open_project(project) as opened:
        table = opened.dispersion()
    curves = DispersionCurves(*(table[name].copy() for name in table.dtype.names))
    return curves.at(curves.places[len(curves.places) // 2])


def _inversion(title, curve, name):
    def ours():
        return invert_dispersion(curve, 2, None, (np.array([0.0, 1.0]), np.zeros(2)), Monitor())

    seconds, (model, fit, _) = processor_seconds(ours, 3), ours()
    misfit = rms(
        (modelled_mode(model, fit, 0, curve.frequency, 0, False) - curve.velocity) / curve.uncertainty
    )
    _evolve(curve, np.inf, 0, 2)
    theirs = np.median([_evolve(curve, misfit, seed, _ROUNDS) for seed in range(5)])
    yield Figure(f"{title}: two layers under one place", 1e3 * seconds, "ms")
    yield Figure(f"{title}: to reach that misfit {name} takes", theirs / seconds, "× ours", at_least=5)


def _evolve(curve, misfit, seed, rounds):
    """The seconds that its default swarm takes to reach the misfit, or all of them if it never does.

    It has our Vp/Vs and density, and bounds of 2.5 deviations of our prior. Its units are km and km/s.
    """
    import progress
    from evodcinv import Curve, EarthModel, Layer

    def until_reached(residuals):
        if rms(residuals) <= misfit:
            raise _ReachedError
        return rms(residuals)

    def invert():
        with contextlib.suppress(_ReachedError):
            earth.invert([data])

    progress.Infinite.file = None  # drawing its bar is no part of the work
    vars(np)["Inf"] = np.inf  # it still uses this name, which numpy 2 dropped
    guess = Layering.of_layers(2, curve).guess
    bounds = np.exp(guess[:, None] + 2.5 * PRIOR_SD * np.array([-1, 1])) / 1e3
    poisson, earth = 0.5 - 0.5 / (USUAL_VP_VS**2 - 1), EarthModel()
    for thickness, velocity in zip(bounds[[0, 1, 1]], bounds[2:], strict=True):
        earth.add(Layer(thickness, velocity, [poisson, poisson + 1e-9]))
    earth.configure(
        misfit=until_reached,
        density=lambda vp: vp**0.25,
        optimizer_args={"popsize": _SWARM, "maxiter": rounds, "seed": seed},
    )
    data = Curve(
        1 / curve.frequency[::-1], curve.velocity[::-1] / 1e3, uncertainties=curve.uncertainty[::-1] / 1e3
    )
    return timed(invert)[1].processor_seconds
