"""The step that inverts dispersion curves for an S-wave model, and makes references of it."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.project.contents import load_survey, warn_if_outdated
from nearsurf.project.edit import Edit
from nearsurf.project.entries import Kind, Summary
from nearsurf.project.project import Project
from nearsurf.refraction.plausibility import check_velocities
from nearsurf.steps.modelling.figures import layer_figures
from nearsurf.steps.modelling.stored_models import ANY_MODEL, find_model, model_of
from nearsurf.steps.settings import Flags, NewName, PModelName, ResultName, Settings, Unit
from nearsurf.steps.step import Result, Step
from nearsurf.steps.verdicts import judged, wave_summary
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.surface_waves.forward import USUAL_VP_VS
from nearsurf.surface_waves.inversion import MOST_LAYERS, invert_dispersion

_VS30_DEPTH = 30.0  # m: building codes class a site by the mean S slowness down to here


class InvertDispersionSettings(Settings):
    """Invert dispersion curves for S-wave layers along the line."""

    curves: Annotated[str | None, ResultName(Kind.DISPERSION)] = Field(
        default=None, title="Curves", description="The dispersion curves to fit; by default the newest."
    )
    layers: int | None = Field(
        default=None,
        ge=1,
        le=MOST_LAYERS,
        title="Layers",
        description="Above the half-space; by default as many as the curves call for.",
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
    p_entry = (
        find_model(project, settings.model, Wave.P)
        if settings.model
        else project.newest(Kind.MODEL, ANY_MODEL, Wave.P)
    )
    p_entry = None if curves.is_love else p_entry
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
        curves, settings.layers, model_of(project, p_entry), survey.surface, monitor
    )
    check_velocities(model, monitor)
    depth = float(np.median(fit.investigation_depth))
    vs30 = float(np.median(_VS30_DEPTH / model.vertical_time(np.full(len(model.x), _VS30_DEPTH))))
    findings = [f"Misfit: {misfit:.2g}% of the velocity", f"Depth of investigation: {depth:.3g} m"]
    findings.append(f"Vs30: {vs30:.0f} m/s" + ", extrapolated below that depth" * (depth < _VS30_DEPTH))
    summary = {
        "curves": entry.name,
        "model": p_entry and p_entry.name,
        "layers": model.layers,
        **layer_figures(model),
    }
    summary |= {
        "misfit_percent": round(misfit, 2),
        "investigation_depth_m": round(depth, 1),
        "vs30": round(vs30),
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


STEP = Step("invert-dispersion", "Invert dispersion", InvertDispersionSettings, invert)
