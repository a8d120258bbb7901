"""Raypath-dependent receiver statics for a project, and its traces with them applied."""

from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.models.layered import LayeredModel
from nearsurf.project.contents import geometry_entry, load_survey
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.raypath.layers.plane_waves import MAX_CRITICAL_FRACTION
from nearsurf.raypath.measurement.correlator import Correlator
from nearsurf.raypath.picks import DelayPicks
from nearsurf.raypath.results import RaypathStatics
from nearsurf.raypath.statics import Datum, model_free_statics, model_statics
from nearsurf.statics.by_trace import apply_statics
from nearsurf.statics.raypath_reader import RaypathReader
from nearsurf.steps.converted.dtau import (
    converted_line,
    delay_settings,
    settings_behind,
    source_datum,
    source_statics_behind,
)
from nearsurf.steps.converted.inputs import find_picks, made_from, s_wave_model
from nearsurf.steps.step import Result
from nearsurf.survey.gather import Gather, ReadGather

_SAME_DATUM = 0.5  # metres; headers may hold a datum in whole ones


@dataclass(frozen=True)
class RaypathOptions:
    """Results by name. None stands for the newest that fits, or for a value derived from the data."""

    model: str | None = None
    dtau: str | None = None
    references: str | None = None
    datum: float | None = None
    replacement_velocity: float | None = None
    model_free: bool = False
    """Straight from the Δτ picks and the references, with no model."""


@dataclass(frozen=True, eq=False)
class CorrectedReader:
    """A ReadGather of radial traces with one polarity. Traces of other components are silent."""

    read: ReadGather
    radial: Bools
    included: Floats
    """Seconds by trace: the source and receiver statics that a vertical ray has been given."""

    def __call__(self, traces: Ints) -> Gather:
        return self.read(traces)


def raypath_statics(project: Project, options: RaypathOptions, monitor: Monitor) -> Result:
    receivers = load_survey(project).receivers
    if options.model_free:
        picks = find_picks(project, options.dtau, monitor)
        datum = _datum(project, picks, options, monitor)
        basis = project.find(Kind.REFERENCES, options.references)
        known = project.load(basis, LayeredModel)
        statics = model_free_statics(project.load(picks, DelayPicks), receivers, known, datum, monitor)
        name, inputs, summary = "model-free", [picks, basis], {"dtau_name": picks.name}
    else:
        basis = s_wave_model(project, options.model)
        if basis.wave is not Wave.S:
            monitor.warn(f'"{basis.name}" was imported with no wave, and is taken for an S-wave model here.')
        if project.is_outdated(basis):
            monitor.warn(f'The Δτ picks or the references have changed since "{basis.name}" was inverted.')
        model = project.load(basis, LayeredModel)
        datum = _datum(project, made_from(project, basis, Kind.DTAU), options, monitor)
        statics = model_statics(model, receivers, _greatest_p(project, basis, options.dtau), datum)
        name, inputs, summary = "raypath statics", [basis], {"model": basis.name}
    if statics.filled.any():
        monitor.warn(
            f"{statics.filled.mean():.1%} of the statics have no {'pick' if options.model_free else 'ray'}. "
            "They are taken from their neighbours, and marked as filled."
        )
    inputs.append(geometry_entry(project))
    return Result(Kind.RAYPATH_STATICS, name, [statics], inputs, summary | _summary(statics))


def corrected_reader(
    project: Project,
    entry: Entry | None,
    read: ReadGather,
    surface_consistent: bool = False,
    monitor: Monitor | None = None,
) -> CorrectedReader:
    """With source statics, as they were when Δτ was measured, and the raypath solution `entry` if given.

    `surface_consistent` applies that solution's statics for the vertical ray at every p.
    """
    correlator = _correlator(project, entry, read, monitor or Monitor())
    radial, sources = correlator.radial_traces, correlator.source_statics
    if entry is None:
        return CorrectedReader(
            lambda traces: apply_statics(correlator.polarity_corrected(traces), sources),
            radial,
            sources * radial,
        )
    statics = project.load(entry, RaypathStatics)
    reader = RaypathReader(correlator.survey, correlator.polarity_corrected, statics, sources, radial)
    if not surface_consistent:
        return CorrectedReader(reader, radial, reader.included)
    return CorrectedReader(
        lambda traces: apply_statics(correlator.polarity_corrected(traces), reader.included),
        radial,
        reader.included,
    )


def _correlator(project: Project, solution: Entry | None, read: ReadGather, monitor: Monitor) -> Correlator:
    model = made_from(project, solution, Kind.MODEL)
    picks = made_from(project, model or solution, Kind.DTAU) or project.newest(Kind.DTAU)
    references = made_from(project, model or solution, Kind.REFERENCES) or project.newest(Kind.REFERENCES)
    known = project.part(references, LayeredModel)
    if known is None and model:
        # Any one receiver serves to compare the others' polarity with.
        survey = load_survey(project)
        fullest = survey.receivers.x[[np.bincount(survey.receiver).argmax()]]
        known = project.load(model, LayeredModel).at(fullest)
    line = converted_line(project, read, known, source_statics_behind(project, picks, monitor))
    # Only the polarity is wanted, which the structure does not change.
    return Correlator(line, replace(delay_settings(settings_behind(picks)), structure="none"), monitor)


def _datum(project: Project, picks: Entry | None, options: RaypathOptions, monitor: Monitor) -> Datum:
    """By default that of the source statics: with two datums, stacked times would count from neither."""
    stated = source_datum(project, picks)
    if stated is not None and options.datum is not None and abs(stated - options.datum) > _SAME_DATUM:
        monitor.warn(
            f"The datum is {options.datum:g} m, and that of the source statics {stated:g} m. Leave the datum "
            "out to take theirs."
        )
    return Datum(stated if options.datum is None else options.datum, options.replacement_velocity)


def _greatest_p(project: Project, model: Entry, dtau_name: str | None) -> float:
    """That of the picks; without any, as far as rays reach."""
    picks = project.find(Kind.DTAU, dtau_name) if dtau_name else made_from(project, model, Kind.DTAU)
    if measured := project.part(picks or project.newest(Kind.DTAU), DelayPicks):
        return float(np.abs(measured.p).max())
    return MAX_CRITICAL_FRACTION / float(project.load(model, LayeredModel).velocity.max())


def _summary(statics: RaypathStatics) -> Summary:
    total = 1e3 * statics.total
    dependence = float(np.abs(total - 1e3 * statics.surface_consistent().total).max())
    return {
        "datum": statics.datum,
        "replacement_velocity": round(statics.replacement_velocity, 1),
        "receivers": len(statics.x),
        "p_max": float(statics.p[-1]),
        "smallest_ms": round(float(total.min()), 2),
        "largest_ms": round(float(total.max()), 2),
        "raypath_dependence_ms": round(dependence, 2),
        "filled": int(statics.filled.sum()),
        "findings": [f"Up to {dependence:.1f} ms from the vertical ray's"],
    }
