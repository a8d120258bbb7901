"""Dispersion curves as evidence for the inversion of Δτ."""

import numpy as np

from nearsurf.core.checks import Check, Failure
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import nearest_index
from nearsurf.models.layered import LayeredModel
from nearsurf.project.contents import load_survey, warn_if_outdated
from nearsurf.project.elastic_models import newest_p_model, top_is_assumed
from nearsurf.project.entries import Entry, Kind
from nearsurf.project.project import Project
from nearsurf.raypath.inversion.evidence import LayerEvidence
from nearsurf.raypath.layers.references import reference_stations
from nearsurf.raypath.results import DelayInversion
from nearsurf.steps.modelling.stored_models import model_of
from nearsurf.surface_waves.constraint import curve_constraint
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.surface_waves.places import Places

_MOST_GROWTH = 1.4  # the curves have then added as much to the residual as the picks' own errors


def curve_evidence(
    project: Project, name: str, references: LayeredModel, method: str, monitor: Monitor
) -> tuple[LayerEvidence, list[Entry | None]]:
    """And the results that it comes from. Vp is that of the newest P-wave model."""
    if method != "joint":
        raise InputError(
            "Only the joint method can use dispersion curves.", "Choose that method, or leave the curves out."
        )
    entry, receivers = project.find(Kind.DISPERSION, name), load_survey(project).receivers
    curves = project.load(entry, DispersionCurves)
    warn_if_outdated(project, entry, monitor)
    reference_stations(references, receivers)
    p_entry = None if curves.is_love else newest_p_model(project)
    places = Places.of(curves, model_of(project, p_entry), top_is_assumed(p_entry), monitor)
    if len(places.x) < 2:
        raise InputError(
            f'"{entry.name}" has a curve at one place only, which says nothing of changes along the line.',
            "Measure the dispersion with fewer channels, or leave the curves out.",
        )
    found = curve_constraint(places, references, monitor)
    return LayerEvidence(nearest_index(receivers.x, found.x), found.centre, found.precision), [entry, p_entry]


def check_against_curves(together: DelayInversion, alone: DelayInversion, monitor: Monitor) -> None:
    """Where the two methods disagree the picks give way, since the inversion allows them a smooth error."""
    assert together.misfit is not None
    assert alone.misfit is not None
    failure = Failure.at(
        together.model.x[np.argmax(together.misfit - alone.misfit)],
        "Δτ and the dispersion curves disagree on how the delay changes along the line, and the statics suffer.",
        "Look there for a higher mode or a cycle skip, or invert without the curves.",
    )
    growth = float(together.rms_history[-1] / alone.rms_history[-1])
    name = "Δτ residual over that without the curves"
    monitor.judge(Check.at_most(name, growth, _MOST_GROWTH, failure, "", 2 * _MOST_GROWTH))
