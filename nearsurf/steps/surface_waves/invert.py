"""The step that inverts dispersion curves for an S-wave model, and makes references of it."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.models.layered import LayeredModel
from nearsurf.project.contents import load_survey, warn_if_outdated
from nearsurf.project.edit import Edit
from nearsurf.project.elastic_models import newest_p_model, top_is_assumed
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.refraction.plausibility import check_velocities
from nearsurf.steps.modelling.figures import layer_figures
from nearsurf.steps.modelling.stored_models import find_model, model_of
from nearsurf.steps.settings import Flags, NewName, PModelName, ResultName, Settings, Unit
from nearsurf.steps.step import Result, Step
from nearsurf.steps.verdicts import judged, wave_summary
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.surface_waves.fit import VS30_DEPTH, vs30
from nearsurf.surface_waves.forward import USUAL_VP_VS
from nearsurf.surface_waves.inversion import MOST_LAYERS, ProfileOptions, invert_dispersion


class InvertDispersionSettings(Settings):
    """Invert dispersion curves for S-wave layers along the line."""

    curves: Annotated[str | None, ResultName(Kind.DISPERSION)] = Field(
        default=None, title="Curves", description="The dispersion curves to fit; by default the newest."
    )
    profile: Literal["layers", "p-interfaces", "smooth"] = Field(
        default="layers",
        title="Profile",
        description="A few layers; layers that start from the P model's interfaces; or a smooth change with depth.",
    )
    layers: int | None = Field(
        default=None,
        ge=1,
        le=MOST_LAYERS,
        title="Layers",
        description="Over the half-space, which is drawn as one more; by default as many as the curves call for.",
    )
    model: PModelName = None
    reference_x: Annotated[tuple[float, ...], Unit("m"), Flags(("--reference-x",))] = Field(
        default=(), title="References at", description="Make a reference for Δτ of the layers at this place."
    )
    name: NewName = None


def invert(project: Project, settings: InvertDispersionSettings, monitor: Monitor) -> Summary:
    entry, survey = project.find(Kind.DISPERSION, settings.curves), load_survey(project)
    curves = project.load(entry, DispersionCurves)
    warn_if_outdated(project, entry, monitor)
    p_entry = find_model(project, settings.model, Wave.P) if settings.model else newest_p_model(project)
    options = _options(project, settings, p_entry)
    vp_entry = None if curves.is_love else p_entry
    p_entry = p_entry if options.interfaces else vp_entry
    if p_entry is None and not curves.is_love:
        monitor.warn(f"The project has no P-wave model, so Vp/Vs was taken as {USUAL_VP_VS:g}.")
    places, reach = (
        np.unique(settings.reference_x),
        entry.provenance.summary.get("channels", 0) * survey.spacing / 2,
    )
    if beyond := [x for x in places if np.abs(curves.x - x).min(initial=np.inf) > reach]:
        raise InputError(
            f"No curve was measured within {reach:g} m of x = {beyond[0]:g} m.",
            "Put the reference where there is one.",
        )
    model, fit, misfit = invert_dispersion(
        curves, settings.layers, model_of(project, vp_entry), survey.surface, monitor, options
    )
    check_velocities(model, monitor)
    depth = float(np.median(fit.investigation_depth))
    usual_vs30 = float(np.median(vs30(model)))
    findings = [f"Misfit: {misfit:.2g}% of the velocity", f"Depth of investigation: {depth:.3g} m"]
    findings.append(f"Vs30: {usual_vs30:.0f} m/s" + ", extrapolated below that depth" * (depth < VS30_DEPTH))
    summary = {
        "curves": entry.name,
        "model": p_entry and p_entry.name,
        "layers": model.layers,
        **layer_figures(model),
    }
    summary |= {
        "misfit_percent": round(misfit, 2),
        "investigation_depth_m": round(depth, 1),
        "vs30": round(usual_vs30),
    }
    result = Result(
        Kind.MODEL,
        settings.name or "Vs",
        [model, fit],
        [entry, p_entry],
        summary | {"findings": findings},
        Wave.S,
    )
    verdict = wave_summary(Wave.S) | judged(monitor.checks, result.inputs)

    def with_references(edit: Edit) -> Result:
        known = replace(model.at(places), surface_z=np.interp(places, *survey.surface))
        made = STEP.provenance(project, settings, result.inputs, verdict)
        name = edit.add(Kind.REFERENCES, f"{result.name} references", [known], made, Wave.S).name
        return replace(result, summary=result.summary | {"references": name})

    return STEP.file(project, settings, result, monitor, with_it=with_references if places.size else None)


def _options(project: Project, settings: InvertDispersionSettings, p_entry: Entry | None) -> ProfileOptions:
    if settings.layers and settings.profile != "layers":
        raise InputError(
            f'The profile "{settings.profile}" sets its own number of layers.',
            "Leave the number out (--layers).",
        )
    if settings.profile == "smooth" and settings.reference_x:
        raise InputError(
            "A smooth profile has no interfaces, and a reference for Δτ needs them.",
            "Invert for layers, or leave the references out.",
        )
    interfaces = project.part(p_entry, LayeredModel) if settings.profile == "p-interfaces" else None
    if settings.profile == "p-interfaces" and not (interfaces and 0 < interfaces.layers <= MOST_LAYERS):
        raise InputError(
            f"There is no P-wave model with 1 to {MOST_LAYERS} interfaces to start from.",
            "Build one (delay-time), convert a grid to layers (convert-model), or choose another profile.",
        )
    return ProfileOptions(settings.profile == "smooth", interfaces, top_is_assumed(p_entry))


STEP = Step("invert-dispersion", "Invert dispersion", InvertDispersionSettings, invert)
