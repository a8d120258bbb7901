"""Comparing one shot's records with those modelled for it."""

from dataclasses import dataclass, replace

from nearsurf.core.monitor import Monitor
from nearsurf.models.convert import Model
from nearsurf.project.entries import Entry
from nearsurf.project.project import Project
from nearsurf.steps.waveform.common import p_wave_survey
from nearsurf.steps.waveform.invert_settings import WaveformSettings
from nearsurf.steps.waveform.runs import Inputs, Run
from nearsurf.survey.gather import ReadGather
from nearsurf.waveform.fwi.comparison import ShotComparison, compare_shot


@dataclass(frozen=True)
class ShotComparisonRequest:
    """All that a shot's comparison depends on, so that an equal request need not be modelled again."""

    read: ReadGather
    shot: int
    about: Run | WaveformSettings
    """An inversion, or the settings that one would be started with."""
    of_start: bool
    results: tuple[Entry, ...]
    """The models and picks that `about` may name."""

    def compare(self, project: Project, monitor: Monitor) -> ShotComparison:
        model: Model
        if isinstance(self.about, Run):
            inputs, inversion = self.about.inputs(project), self.about.inversion
            model, band = inversion.start if self.of_start else inversion.model, inversion.history[-1].band
            options = replace(inversion.options, bands=(band,)) if band else inversion.options
        else:
            inputs = Inputs.named_by(project, self.about)
            model, options = inputs.start, self.about.options(len(p_wave_survey(project).shots))
        evidence = inputs.evidence(project, self.read)
        return compare_shot(evidence, replace(options, rrsd_use="joint"), model, self.shot, monitor)
