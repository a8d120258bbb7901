"""S-wave layers along a line from its dispersion curves."""

from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.checks import Check, Failure
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.models.convert import Model
from nearsurf.models.layered import LayeredModel
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.surface_waves.fit import DispersionFit
from nearsurf.surface_waves.lateral import Solution, covariances
from nearsurf.surface_waves.p_velocity import PColumn
from nearsurf.surface_waves.places import Places
from nearsurf.surface_waves.search import layer_count, search
from nearsurf.surface_waves.site import DEPTH_OF_WAVELENGTH, Layering, Site

MOST_LAYERS = 8
_THINNEST = 0.02  # of the shortest wavelength: the start for a layer that has pinched out
_POOR, _BAD = 3.0, 8.0  # % of the velocity
_MEMBERS = 30


@dataclass(frozen=True, eq=False)
class ProfileOptions:
    smooth: bool = False
    """Many thin layers, in place of a few whose depths are sought."""
    interfaces: LayeredModel | None = None
    """A model whose interfaces are the start, and give the number of layers."""
    top_vp_is_assumed: bool = False


def invert_dispersion(
    curves: DispersionCurves,
    layers: int | None,
    p_model: Model | None,
    surface: tuple[Floats, Floats],
    monitor: Monitor,
    options: ProfileOptions | None = None,
) -> tuple[LayeredModel, DispersionFit, float]:
    """Layers over a half-space at each place, in metres and m/s; what goes with them; the RMS misfit in %.

    A global search fits the line's median curve. From there all places are fitted together, by Gauss-Newton
    steps on

        Σ ((picked − modelled) / σ)² + Σ (change of a logarithm from place to place / its spread)²

    which is laterally constrained inversion, after Auken and Christiansen (2004). Standard deviations are those of
    the linearised posterior, with the errors of Vp and of the picks that all places share. `surface` has
    distances along the line and elevations.
    """
    options = options or ProfileOptions()
    places = Places.of(curves, p_model, options.top_vp_is_assumed, monitor)
    x, usual, column = places.x, places.median_curve(), PColumn.median(places.p_columns)
    shape: Floats = np.zeros((len(x), 1))
    if options.smooth:
        layering = Layering.smooth(usual)
    elif options.interfaces:
        layering, shape = _on_interfaces(options.interfaces.at(x), usual)
    else:
        layering = Layering.of_layers(layers or layer_count(usual, column, monitor), usual)
    found = search(Site(usual, column, layering), monitor).unknowns
    sites, solution = places.fit(layering, layering.guess + shape, found + shape, monitor)
    model, members = _model(x, np.interp(x, *surface), layering, solution, covariances(sites, solution))
    vp = [
        site.p_column.vp(*layering.layers(each)) for site, each in zip(sites, solution.unknowns, strict=True)
    ]
    reach = DEPTH_OF_WAVELENGTH * np.array([site.curve.wavelength.max() for site in sites])
    misfit = 100 * np.array([rms(each) for each in solution.misses])
    fit = DispersionFit(reach, members, np.array(vp).T)
    _judge_misfit(x, misfit, monitor)
    if layering.fixed is None:
        _judge_reach(model, fit, monitor)
    return model, fit, rms(misfit)


def _on_interfaces(model: LayeredModel, usual: DispersionCurves) -> tuple[Layering, Floats]:
    """Centred on the model's median thicknesses; and how the unknowns at each place differ from those."""
    thickness = np.log(np.diff(model.tops, axis=0).clip(_THINNEST * usual.wavelength.min())).T
    layering, middle = Layering.of_layers(model.layers, usual), np.median(thickness, axis=0)
    layering = replace(layering, guess=np.append(middle, layering.guess[model.layers :]))
    return layering, np.pad(thickness - middle, ((0, 0), (0, model.layers + 1)))


def _model(
    x: Floats, surface_z: Floats, layering: Layering, solution: Solution, blocks: Floats
) -> tuple[LayeredModel, Floats]:
    """And the members of its ensemble."""
    logs, size = solution.unknowns.T, blocks.shape[1]
    draws = np.random.default_rng(0).standard_normal((_MEMBERS, size))
    members = logs + np.einsum("xij,mj->mix", np.linalg.cholesky(blocks), draws)
    if layering.fixed is not None:
        fixed = len(layering.fixed)
        known = np.log(layering.fixed)[:, None].repeat(len(x), 1)
        logs, members = np.vstack([known, logs]), np.hstack([np.tile(known, (_MEMBERS, 1, 1)), members])
        blocks = np.pad(blocks, ((0, 0), (fixed, 0), (fixed, 0)))
    layers = len(logs) // 2
    thickness, velocity = np.split(np.exp(logs), [layers])
    by_thickness = np.tril(np.ones((layers, layers))) * thickness.T[:, None]
    depth_sd = np.sqrt(np.einsum("xij,xjk,xik->ix", by_thickness, blocks[:, :layers, :layers], by_thickness))
    velocity_sd = velocity * np.sqrt(np.diagonal(blocks, axis1=1, axis2=2).T[layers:])
    model = LayeredModel(
        x, surface_z, thickness.cumsum(0), velocity, depth_sd=depth_sd, velocity_sd=velocity_sd
    )
    return model, np.exp(members)


def _judge_misfit(x: Floats, misfit: Floats, monitor: Monitor) -> None:
    failure = Failure.along(
        x[misfit > _POOR],
        f"No such layers fit the curve at {np.sum(misfit > _POOR)} of {len(misfit)} places.",
        "Look there for picks on a higher mode or on noise, or allow more layers.",
    )
    worst = float(np.quantile(misfit, 0.9))
    monitor.judge(Check.at_most("Misfit of the worst tenth of the curves", worst, _POOR, failure, "%", _BAD))


def _judge_reach(model: LayeredModel, fit: DispersionFit, monitor: Monitor) -> None:
    reach = model.depth[-1] / fit.investigation_depth
    failure = Failure.along(
        model.x[reach > 1.5],
        "The last interface lies far below what the longest waves reach, so its depth is a guess.",
        "Use fewer layers, or more channels for longer waves.",
    )
    monitor.judge(
        Check.at_most("Last interface over the depth of investigation", float(np.median(reach)), 1.5, failure)
    )
