"""The wave at each end of a statics solution. An S model gives the sources of a converted wave nothing."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nearsurf.core.checks import Check, Failure
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.project.contents import load_input_files, warn_if_outdated
from nearsurf.project.entries import Entry, Kind
from nearsurf.project.project import Project
from nearsurf.statics.by_trace import on_survey, station_medians
from nearsurf.statics.solution import Statics, StationStatics
from nearsurf.steps.modelling.stored_models import source_wave_of
from nearsurf.steps.statics.datum_settings import StaticsSettings
from nearsurf.steps.statics.solutions import header_times, newest_p_source_statics
from nearsurf.survey.survey import Survey

_SAME_DATUM = 0.01  # m


def wave_of_statics(
    project: Project, model: Entry | None, settings: StaticsSettings, monitor: Monitor
) -> Wave:
    """The receivers record the model's wave. Settings that do not suit the two ends are refused."""
    receiver = (model.wave if model else Wave.named(settings.wave)) or Wave.P
    source = Wave.named(settings.source_wave) or (
        _source_wave(project, model, monitor) if model else receiver
    )
    if (source, receiver) == (Wave.S, Wave.P):
        raise InputError(
            "A P-wave model cannot give statics to S sources.", "Choose an S-wave model (--wave s)."
        )
    if source is receiver:
        return source
    if settings.floating or settings.floating_width or settings.uphole_file:
        raise InputError(
            "Converted waves keep the source statics of a P solution, so they take no floating datum or upholes.",
            "Tie the P statics to the upholes, and compute these to a flat datum.",
        )
    return Wave.PS


def _source_wave(project: Project, model: Entry, monitor: Monitor) -> Wave:
    if known := source_wave_of(model):
        return known
    cause = f'The S-wave model "{model.name}" does not say which wave the sources sent out.'
    if (
        newest_p_source_statics(project)
        or project.newest(Kind.MODEL, wave=Wave.P)
        or project.newest(Kind.DTAU)
    ):
        mend = "Give --source-wave p for converted waves, or --source-wave s for an S source."
        raise InputError(cause, mend, project.path)
    monitor.warn(f"{cause} They were given S statics; for converted waves, give --source-wave p.")
    return Wave.S


@dataclass(frozen=True, eq=False)
class SourceEnd:
    """Those of the P wave, for the sources of a converted-wave solution."""

    name: str
    statics: StationStatics
    entry: Entry | None = None
    datum: float | None = None
    replacement_velocity: float = np.nan

    @classmethod
    def of(cls, project: Project, survey: Survey, monitor: Monitor) -> Self:
        """From the newest solution that has them, or else from the trace headers."""
        if entry := project.newest(Kind.STATICS, wave=Wave.P) or newest_p_source_statics(project):
            warn_if_outdated(project, entry, monitor)
            lent = on_survey(project.load(entry, Statics).on_flat_datum(), survey)
            datum = lent.datum if np.isfinite(lent.datum) else None
            velocity = lent.replacement_velocity if entry.wave is Wave.P else np.nan
            return cls(entry.name, lent.sources, entry, datum, velocity)
        total = np.zeros(len(survey.sources))
        if load_input_files(project).records:
            by_trace = header_times(project, monitor).source_static
            total = np.nan_to_num(station_medians(by_trace, survey.source, len(total)))
        failure = Failure(
            "The sources have no P-wave statics, in the project or in the headers, and were given none.",
            "Compute or import P statics, and then compute these again.",
            "all sources",
        )
        monitor.judge(Check.at_least("Sources with P statics", int(np.count_nonzero(total)), 1, failure))
        return cls("header" if total.any() else "none", StationStatics.of_totals(survey.sources, total))

    def put_into(self, statics: Statics, monitor: Monitor) -> Statics:
        """In the place of the solution's own, and carried to its datum at the P replacement velocity."""
        rise = 0.0 if self.datum is None else statics.datum - self.datum
        shift = rise / self.replacement_velocity if abs(rise) > _SAME_DATUM else 0.0
        if not np.isfinite(shift):
            shift = 0.0
            monitor.warn(f'The sources stay on the datum of "{self.name}", at {self.datum:g} m.')
        sources = replace(self.statics, elevation=self.statics.elevation + shift)
        return replace(statics, sources=sources.split(statics.long_wavelength or np.inf))
