"""The step that inverts Δτ for an S-wave model."""

from dataclasses import asdict, fields, replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.models.layered import LayeredModel
from nearsurf.project.contents import geometry_entry, load_survey
from nearsurf.project.entries import Kind, Summary
from nearsurf.project.project import Project
from nearsurf.raypath.inversion.line import invert_dtau
from nearsurf.raypath.inversion.sensitivity import sensitivity_tests
from nearsurf.raypath.inversion.settings import InversionSettings
from nearsurf.raypath.picks import DelayPicks
from nearsurf.raypath.results import DelayInversion, Sensitivity, SensitivityTrial, StackDelays
from nearsurf.steps.converted.inputs import DtauName, ReferencesName, Slowness, find_picks
from nearsurf.steps.settings import Metres, NewName, Place, ResultName, Settings
from nearsurf.steps.step import Result, Step
from nearsurf.steps.surface_waves.evidence import check_against_curves, curve_evidence


class InvertDtauSettings(Settings):
    """Invert Δτ picks for S-wave layers. The references set their number, and the half-space's velocity."""

    dtau_name: DtauName = None
    references_name: ReferencesName = None
    method: Literal["joint", "per-receiver"] = Field(
        default="joint",
        title="Method",
        description="joint solves the whole line at once, smoothly; per-receiver solves each by itself.",
    )
    curves: Annotated[str | None, ResultName(Kind.DISPERSION, newest_by_default=False)] = Field(
        default=None,
        title="Dispersion curves",
        description="Fit these too, along the whole line: they divide a delay among the layers. By default none.",
    )
    sensitivity: bool = Field(
        default=False,
        title="Sensitivity tests",
        description="Invert 16 more times: with noise in the picks, wrong references and wrong starts.",
    )
    p_min: Annotated[Slowness, Place.ADVANCED] = Field(
        default=None,
        ge=0,
        title="Least p",
        description="Picks nearer than this to p = 0 are left out; by default none.",
    )
    p_max: Annotated[Slowness, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Greatest p",
        description="Picks farther than this from p = 0 are left out; by default only those near the "
        "critical value.",
    )
    velocity_change: Annotated[float | None, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        le=1,
        title="Velocity change",
        description="How far velocities may stray from the references': a standard deviation, as a share. "
        "By default from how the references differ.",
    )
    thickness_change: Annotated[float | None, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        le=10,
        title="Thickness change",
        description="How far thicknesses may stray, likewise. By default what makes the picks most probable, "
        "or 0.5 per receiver.",
    )
    smoothing_length: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Smoothing length",
        description="Joint method: the distance over which thicknesses are alike; by default from the picks.",
    )
    local_change: Annotated[float | None, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        le=10,
        title="Local change",
        description="Joint method: the share by which the top layer may differ from one receiver to the next; "
        "by default from the picks.",
    )
    damping: Annotated[float, Place.ADVANCED] = Field(
        default=InversionSettings.damping,
        gt=0,
        title="Damping",
        description="Per-receiver method: the weight μ. More keeps the layers nearer to the references'.",
    )
    iterations: Annotated[int, Place.ADVANCED] = Field(
        default=InversionSettings.iterations,
        ge=1,
        le=1000,
        title="Iterations",
        description="The most steps of Gauss-Newton to take.",
    )
    name: NewName = None


def invert(project: Project, settings: InvertDtauSettings, monitor: Monitor) -> Summary:
    picks = find_picks(project, settings.dtau_name, monitor)
    references = project.find(Kind.REFERENCES, settings.references_name)
    names = {field.name for field in fields(InversionSettings)}
    known = project.load(references, LayeredModel)
    evidence, behind = (
        curve_evidence(project, settings.curves, known, settings.method, monitor)
        if settings.curves
        else (None, [])
    )
    problem = (
        project.load(picks, DelayPicks),
        load_survey(project).receivers,
        known,
        InversionSettings(**settings.model_dump(include=names, exclude_none=True), evidence=evidence),
    )
    inversion = invert_dtau(*problem, monitor, project.part(picks, StackDelays))
    if evidence:
        with monitor.without_checks():
            alone = invert_dtau(*problem[:3], replace(problem[3], evidence=None), monitor)
        check_against_curves(inversion, alone, monitor)
    parts: list[object] = [inversion.model, inversion]
    summary: Summary = {
        "dtau_name": picks.name,
        "references_name": references.name,
        "source_wave": Wave.P.value,
    }
    summary |= _summary(inversion)
    if settings.sensitivity:
        with monitor.without_checks():
            trials = sensitivity_tests(*problem, monitor)
        parts.append(Sensitivity(trials))
        summary["sensitivity_tests"] = [_trial_summary(trial) for trial in trials]
    inputs = [geometry_entry(project), picks, references, *behind]
    result = Result(Kind.MODEL, settings.name or "S-wave model", parts, inputs, summary, Wave.S)
    return STEP.file(project, settings, result, monitor)


def _summary(inversion: DelayInversion) -> Summary:
    model, picked = inversion.model, inversion.pick_count > 0
    assert model.depth_sd is not None
    depth, sd = np.median(model.depth, axis=1), np.median(model.depth_sd, axis=1)
    ties = zip(inversion.reference_x.tolist(), inversion.mistie.tolist(), strict=True)
    misties = [{"x": x, "mistie_ms": round(1e3 * mistie, 2)} for x, mistie in ties]
    rms, resolution = 1e3 * inversion.rms_history[-1], float(np.median(inversion.lateral_resolution[picked]))
    findings = [
        f"Base at {depth[-1]:.1f} ± {sd[-1]:.1f} m (median)",
        f"Lateral resolution {resolution:.0f} m",
    ]
    if len(misties) > 1:
        worst = max(misties, key=lambda tie: abs(tie["mistie_ms"]))
        findings.append("Mis-tie {mistie_ms:+.2f} ms at {x:g} m".format(**worst))
    variation = asdict(inversion.variation) if inversion.variation else {}
    if variation:
        variation["shared_error_ms"] = round(1e3 * variation.pop("shared_error"), 3)
        findings.insert(1, f"Velocities taken to vary by {variation['velocity_change']:.0%}")
    return variation | {
        "layers": model.layers,
        "dtau_picks": int(inversion.pick_count.sum()),
        "receivers_without_picks": int(np.sum(~picked)),
        "rms_ms": round(float(rms), 3),
        "pick_error_ms": round(1e3 * inversion.pick_error, 3),
        "relative_misfit": round(float(np.median(inversion.relative_misfit[picked])), 4),
        "lateral_resolution": round(resolution, 1),
        "velocities": np.median(model.velocity, axis=1).round().tolist(),
        "depths": depth.round(2).tolist(),
        "depths_sd": sd.round(2).tolist(),
        "misties": misties,
        "findings": findings,
    }


def _trial_summary(trial: SensitivityTrial) -> Summary:
    return {
        "cause": trial.cause,
        "level": trial.level,
        "depth_change": trial.depth_change.round(3).tolist(),
        "velocity_change": trial.velocity_change.round(2).tolist(),
        "dip_change": trial.dip_change.round(3).tolist(),
        "static_change_ms": round(1e3 * trial.static_change, 3),
    }


STEP = Step("invert-dtau", "Invert Δτ", InvertDtauSettings, invert)
