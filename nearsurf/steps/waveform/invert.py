"""The step that inverts early arrivals, and that resumes or keeps a run which was interrupted."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Self

from nearsurf.core.checks import Check
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.models.grid import GridModel
from nearsurf.project.contents import geometry_entry
from nearsurf.project.entries import Kind, Provenance, Summary
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.steps.modelling.stored_models import with_fit
from nearsurf.steps.step import ByHand, Result, Step
from nearsurf.steps.verdicts import judged
from nearsurf.steps.waveform.common import record_entries, resources
from nearsurf.steps.waveform.invert_checks import check_drift
from nearsurf.steps.waveform.invert_settings import WaveformSettings
from nearsurf.steps.waveform.invert_summary import summarize
from nearsurf.steps.waveform.runs import (
    Inputs,
    Run,
    checkpoint_path,
    discard_checkpoint,
    load_checkpoint,
    save_checkpoint,
)
from nearsurf.waveform.fwi.inversion import Inversion, iterate
from nearsurf.waveform.fwi.optimiser import OptimiserMemory
from nearsurf.waveform.fwi.options import FwiData, InversionOptions
from nearsurf.waveform.modelling.executors import Resources

_CHECKPOINT_SECONDS = 5.0
_MAY_CHANGE = {"unfinished", "name", "memory", "scheduler"}  # none of them changes the model beyond rounding


def invert(project: Project, settings: WaveformSettings, monitor: Monitor) -> Summary:
    """Offers a Run to `monitor.preview` at every iteration."""
    if settings.unfinished == "discard":
        found = checkpoint_path(project).exists()
        discard_checkpoint(project)
        return {"discarded": found}
    if settings.unfinished:
        return _go_on(project, settings, monitor)
    inputs = Inputs.named_by(project, settings)
    provenance = STEP.provenance(project, settings, [*record_entries(project), *inputs.entries.values()])
    with _Work.opened(project, settings, inputs, monitor) as work:
        options = settings.options(len(work.evidence.survey.shots))
        if checkpoint_path(project).exists():
            monitor.warn("This run takes the place of an unfinished one.")
        return work.file(work.follow(options, provenance))


def _go_on(project: Project, asked: WaveformSettings, monitor: Monitor) -> Summary:
    saved = _unfinished_run(project, asked)
    inputs = saved.inputs(project)
    # History lists the run where it ends, and results that were made since it began must not change its meaning.
    stored = saved.provenance.settings | inputs.as_settings(project)
    stored["name"] = asked.name or stored["name"]
    provenance = replace(saved.provenance, settings=stored)
    changes = asked.model_dump(exclude_defaults=True) | {"scheduler": asked.scheduler}
    with _Work.opened(project, WaveformSettings.model_validate(stored | changes), inputs, monitor) as work:
        for warning in provenance.summary.get("warnings", ()):
            monitor.warn(warning)
        for check in provenance.summary.get("checks", ()):
            monitor.judge(Check.from_json(check))
        if asked.unfinished == "keep":
            return work.file(replace(saved, provenance=provenance))
        return work.file(work.follow(saved.inversion, provenance))


def _unfinished_run(project: Project, asked: WaveformSettings) -> Run:
    saved = load_checkpoint(project)
    if saved is None:
        raise InputError("The project has no unfinished inversion.", "Start a new one.", project.path)
    if others := sorted(asked.model_dump(exclude=_MAY_CHANGE, exclude_defaults=True)):
        raise InputError(
            f"An unfinished run keeps its own settings, so these cannot be given: {', '.join(others)}.",
            "Leave them out, or start a new run.",
        )
    if asked.unfinished == "resume" and saved.is_outdated(project):
        raise InputError(
            "The geometry, traces, start, picks or RRSD have changed since the run was interrupted.",
            "Undo that change, keep the last iteration, or start a new run.",
            project.path,
        )
    return saved


@dataclass(frozen=True, eq=False)
class _Work:
    """A run's records and processors, for as long as they are open."""

    project: Project
    settings: WaveformSettings
    inputs: Inputs
    evidence: FwiData
    machine: Resources
    monitor: Monitor

    @classmethod
    @contextmanager
    def opened(
        cls, project: Project, settings: WaveformSettings, inputs: Inputs, monitor: Monitor
    ) -> Iterator[Self]:
        with TraceReader(project) as read, resources(settings.scheduler, settings.memory) as machine:
            yield cls(project, settings, inputs, inputs.evidence(project, read), machine, monitor)

    def follow(self, beginning: InversionOptions | Inversion, provenance: Provenance) -> Run:
        """The run to its end. However that comes, the checkpoint holds its last iteration and its warnings."""
        latest, saved, due = None, None, 0.0
        try:
            for state in iterate(self.evidence, beginning, self.monitor, self.machine):
                warned = replace(
                    provenance,
                    summary={"warnings": list(self.monitor.warnings)} | judged(self.monitor.checks),
                )
                latest = Run(state, self.inputs.wavelet, warned)
                if time.monotonic() >= due:
                    save_checkpoint(self.project, saved := latest)
                    due = time.monotonic() + _CHECKPOINT_SECONDS
                self.monitor.preview(latest)
        finally:
            if latest and latest is not saved:
                save_checkpoint(self.project, latest)
        assert latest
        return latest

    def file(self, run: Run) -> Summary:
        project, monitor = self.project, self.monitor
        run = replace(run, inversion=replace(run.inversion, memory=OptimiserMemory()))
        parts, fit = self._fit_to_picks(run.inversion.model)
        summary = fit | self.inputs.names
        summary |= summarize(self.settings, run.inversion, self.evidence, self.machine, monitor)
        result = Result(
            Kind.MODEL, self.settings.name or "waveform", [*parts, *run.parts], [], summary, Wave.P,
            [geometry_entry(project), *self.inputs.entries.values()],
        )  # fmt: skip
        # No settings would repeat a run that was cut short.
        by_hand = ByHand("Keep the last iteration") if self.settings.unfinished == "keep" else None
        # The inputs count as they were when the run began, so that one which was edited meanwhile shows.
        summary = STEP.file(project, self.settings, result, monitor, by_hand, begun_as=run.provenance)
        discard_checkpoint(project)
        return summary

    def _fit_to_picks(self, model: GridModel) -> tuple[list[object], Summary]:
        picks = self.inputs.entries.get(Kind.PICKS)
        parts, fit = with_fit(self.project, model, picks, self.monitor)
        if "rms_ms" in fit:
            with self.monitor.without_checks():
                fit["start_rms_ms"] = with_fit(self.project, self.inputs.start, picks, self.monitor)[1][
                    "rms_ms"
                ]
            check_drift(fit["start_rms_ms"], fit["rms_ms"], self.monitor)
        return parts, fit


STEP = Step("waveform", "Invert waveforms", WaveformSettings, invert)
