"""The report's pages on surface waves: the curves with their fit, and the sections of Vs and Vp/Vs."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from nearsurf.core.waves import Wave
from nearsurf.models.layered import LayeredModel
from nearsurf.models.section import section_elevations
from nearsurf.project.choosing import is_of_wave
from nearsurf.project.contents import is_areal
from nearsurf.project.elastic_models import elastic_models, newest_p_model
from nearsurf.project.entries import Entry, Kind
from nearsurf.project.project import Project
from nearsurf.steps.reporting.layout import Page
from nearsurf.steps.reporting.style import BLUE, DISTANCE, ORANGE
from nearsurf.steps.reporting.subject import Subject, captioned
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.surface_waves.fit import DispersionFit, staircase, vs30
from nearsurf.surface_waves.forward import modelled_mode
from nearsurf.surface_waves.ratio import ElasticModels, known_range

_PIXELS = (900, 240)
_FADED = 0.25  # the opacity of what is unknown


def surface_wave_pages(subject: Subject) -> list[Page]:
    """Of the report's own S model, or else of the newest that came from dispersion."""
    project = subject.project
    if is_areal(project):
        return []
    own = subject.model if subject.model and is_of_wave(subject.model, Wave.S) else None
    profiles = own if project.part(own, DispersionFit) else project.newest(Kind.MODEL, DispersionFit)
    pages = []
    if measured := _curves_behind(project, profiles):
        curves = project.load(measured, DispersionCurves)
        layers, fit = project.part(profiles, LayeredModel), project.part(profiles, DispersionFit)
        draw = partial(_draw_dispersion, curves=curves, model=layers, fit=fit)
        pages += [Page("Surface waves", draw, captioned(profiles or measured))] if len(curves) else []
    s_model, p_model = own or profiles, newest_p_model(project)
    if s_model and (p_model or s_model == profiles):
        draw = partial(_draw_sections, models=elastic_models(project, s_model, p_model))
        about = captioned(s_model) + (f", with “{p_model.name}”" if p_model else "")
        pages.append(Page("S velocity and Vp/Vs" if p_model else "S velocity", draw, about))
    return pages


def _curves_behind(project: Project, model: Entry | None) -> Entry | None:
    inputs = filter(None, map(project.entry, model.provenance.inputs if model else ()))
    return next((each for each in inputs if each.kind == Kind.DISPERSION), project.newest(Kind.DISPERSION))


def _draw_dispersion(
    figure: Figure, curves: DispersionCurves, model: LayeredModel | None, fit: DispersionFit | None
) -> None:
    axes = figure.subplot_mosaic("cp;sp" if model else "c;s", width_ratios=[2, 1] if model else [1])
    places = model.x if model else curves.places
    middle = len(places) // 2
    own = curves.at(curves.places[np.abs(curves.places - places[middle]).argmin()])
    axes["c"].plot(curves.frequency, curves.velocity, ".", color="0.8", markersize=2, label="Whole line")
    axes["c"].errorbar(own.frequency, own.velocity, own.uncertainty, fmt=".", color=BLUE, label="Picks")
    if model and fit:
        for mode in np.unique(own.mode).tolist():
            frequency = own.frequency[own.mode == mode]
            modelled = modelled_mode(model, fit, middle, frequency, mode, own.is_love)
            axes["c"].plot(frequency, modelled, color=ORANGE, label=None if mode else "Modelled")
        _draw_profile(axes["p"], model, fit, middle)
    axes["c"].set(xlabel="Frequency (Hz)", ylabel="Phase velocity (m/s)")
    axes["c"].set_title(f"{'Love' if own.is_love else 'Rayleigh'} waves at {own.x[0]:g} m", loc="left")
    axes["c"].legend()
    first = curves.take(curves.mode == curves.mode.min())
    dots = axes["s"].scatter(first.x, first.wavelength, 14, first.velocity, marker="s", rasterized=True)
    figure.colorbar(dots, ax=axes["s"], label="Phase velocity (m/s)", pad=0.01)
    axes["s"].set(xlabel=DISTANCE, ylabel="Wavelength (m)", yscale="log")
    axes["s"].invert_yaxis()
    axes["s"].set_yticks(np.outer([0.1, 1, 10, 100, 1000], [1, 2, 5]).ravel())
    axes["s"].set_ylim(1.1 * first.wavelength.max(), first.wavelength.min() / 1.1)
    axes["s"].yaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    axes["s"].set_title(f"{len(first):,} picks at {len(first.places)} places", loc="left")


def _draw_profile(axes: Axes, model: LayeredModel, fit: DispersionFit, at: int) -> None:
    bottom = 1.3 * max(model.depth[-1, at], fit.investigation_depth[at])
    for each in fit.members[..., at]:
        axes.plot(*staircase(each[: model.layers].cumsum(), each[model.layers :], bottom), BLUE, alpha=0.15)
    axes.plot([], [], BLUE, alpha=0.4, label="Ensemble")
    axes.plot(*staircase(model.depth[:, at], model.velocity[:, at], bottom), ORANGE, linewidth=2)
    axes.axhline(fit.investigation_depth[at], color="0.4", linestyle="--", label="Depth of investigation")
    axes.set(xlabel="S velocity (m/s)", ylabel="Depth (m)", ylim=(bottom, 0), xlim=(0, None))
    axes.set_title(f"Vs30 {vs30(model)[at]:.0f} m/s", loc="left")
    axes.legend(loc="lower left")


def _draw_sections(figure: Figure, models: ElasticModels) -> None:
    s_model = models.s_model
    # One profile alone is drawn as wide as it is deep.
    half = 0.0 if len(s_model.x) > 1 else float(np.ptp(section_elevations(s_model, 2))) / 2
    x = np.linspace(s_model.x[0] - half, s_model.x[-1] + half, _PIXELS[0])
    section = models.section(x, section_elevations(s_model, _PIXELS[1]))
    panels = [("S velocity (m/s)", "viridis", section.vs, section.vs_known)]
    if models.p_model:
        panels.append(("Vp/Vs", "magma", section.vp_vs, section.ratio_known))
        panels.append(("Poisson's ratio", "magma", section.poisson, section.ratio_known))
    rows = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (label, colours, values, known) in zip(rows, panels, strict=True):
        image = axes.imshow(
            values, colours, aspect="auto", origin="lower", alpha=np.where(known, 1, _FADED),
            extent=(x[0], x[-1], section.z[0], section.z[-1]), interpolation="nearest",
        )  # fmt: skip
        image.set_clim(*known_range(values, known))
        figure.colorbar(image, ax=axes, label=label, pad=0.01, aspect=12)
        axes.set(ylabel="Elevation (m)")
    rows[0].set_title("Faded where a velocity is unknown, or where the two models disagree", loc="left")
    rows[-1].set(xlabel=DISTANCE)
