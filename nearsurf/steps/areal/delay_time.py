"""The delay-time model of a 3D survey, with its checks and its summary."""

from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Summary
from nearsurf.refraction.areal.checks import check_areal_solution
from nearsurf.refraction.areal.solve import ArealOptions, solve_areal_delay_times
from nearsurf.refraction.fit import ModelledTimes, check_fit
from nearsurf.refraction.plausibility import check_velocities
from nearsurf.steps.modelling.figures import fit_figures, layer_figures
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.arrivals import Arrivals


def areal_delay_times(
    arrivals: Arrivals, options: ArealOptions, monitor: Monitor
) -> tuple[list[object], Summary]:
    """The parts to file, and their figures."""
    survey, solution = arrivals.survey, solve_areal_delay_times(arrivals, options, monitor)
    assert isinstance(survey, ArealSurvey)
    model, used = solution.model, solution.options
    under = model.under(model.easting, model.northing, survey.places.x)
    check_fit(arrivals, solution.modelled, monitor)
    check_velocities(under, monitor)
    check_areal_solution(arrivals, solution, monitor)
    figures = layer_figures(under)
    summary = {
        "layers": model.layers,
        **figures,
        **fit_figures(arrivals, solution.modelled),
        "top_velocity": figures["velocities"][0],
        "top_velocity_from": solution.top_velocity_from,
        "velocity_smoothing": used.velocity_smoothing,
        "delay_smoothing": used.delay_smoothing,
    }
    return [model, ModelledTimes.of(arrivals, solution.modelled)], summary
