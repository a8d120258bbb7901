"""The step that inverts early arrivals, and that resumes or keeps a run which was interrupted."""

import time
from collections.abc import Iterable
from dataclasses import replace

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Kind, Summary
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.steps.modelling.p_models import with_fit
from nearsurf.steps.step import Step
from nearsurf.steps.waveform.common import record_entries, resources, settings_as_given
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
from nearsurf.waveform.descent import Memory
from nearsurf.waveform.executors import Resources
from nearsurf.waveform.inversion import iterate
from nearsurf.waveform.options import Evidence

__all__ = ["STEP", "WaveformSettings", "invert"]

_CHECKPOINT_SECONDS = 5.0
_WORSE_FIT, _NEGLIGIBLE_MS = 2.0, 0.2
_MAY_CHANGE = {"unfinished", "name", "memory", "scheduler"}  # none of them changes the model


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
    with TraceReader(project) as read, resources(settings.scheduler, settings.memory) as machine:
        evidence = inputs.evidence(project, read)
        shots = len(evidence.survey.shots)
        if settings.hold_out and settings.hold_out > shots:
            raise InputError(f"The line has only {shots} shots.", "Hold out a larger share of them.")
        if checkpoint_path(project).exists():
            monitor.warn("This run takes the place of an unfinished one.")
        states = iterate(evidence, settings.options(shots), monitor, machine)
        run = _follow(project, (Run(state, inputs.wavelet, provenance) for state in states), monitor)
        return _file(project, settings, run, evidence, machine, monitor)


def _go_on(project: Project, asked: WaveformSettings, monitor: Monitor) -> Summary:
    saved = _unfinished_run(project, asked)
    changes = asked.model_dump(exclude_defaults=True) | {"scheduler": asked.scheduler}
    settings = WaveformSettings(**settings_as_given(project, saved.provenance) | changes)
    with TraceReader(project) as read, resources(settings.scheduler, settings.memory) as machine:
        evidence, run = saved.inputs(project).evidence(project, read), saved
        if settings.unfinished == "resume":
            states = iterate(evidence, saved.inversion, monitor, machine)
            run = _follow(project, (replace(saved, inversion=state) for state in states), monitor)
        return _file(project, settings, run, evidence, machine, monitor)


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
            "The geometry, start, picks or RRSD have changed since the run was interrupted.",
            "Undo that change, keep the last iteration, or start a new run.",
            project.path,
        )
    return saved


def _follow(project: Project, runs: Iterable[Run], monitor: Monitor) -> Run:
    """The last of the runs, which is also in the checkpoint however this ends."""
    latest, saved, due = None, None, 0.0
    try:
        for latest in runs:
            if time.monotonic() >= due:
                save_checkpoint(project, saved := latest)
                due = time.monotonic() + _CHECKPOINT_SECONDS
            monitor.preview(latest)
    finally:
        if latest and latest is not saved:
            save_checkpoint(project, latest)
    assert latest
    return latest


def _file(
    project: Project,
    settings: WaveformSettings,
    run: Run,
    evidence: Evidence,
    machine: Resources,
    monitor: Monitor,
) -> Summary:
    run, entries = (
        replace(run, inversion=replace(run.inversion, memory=Memory())),
        run.inputs(project).entries,
    )
    parts, fit = with_fit(project, run.inversion.model, entries.get(Kind.PICKS), monitor)
    named = {"start": Kind.MODEL, "picks_name": Kind.PICKS, "rrsd_name": Kind.RRSD}
    summary: Summary = fit | {key: entries[kind].name for key, kind in named.items() if kind in entries}
    if "rms_ms" in fit:
        summary["start_rms_ms"] = with_fit(project, evidence.start, entries[Kind.PICKS], monitor)[1]["rms_ms"]
        _warn_of_drift(summary["start_rms_ms"], fit["rms_ms"], monitor)
    summary |= summarize(settings, run.inversion, evidence, machine, monitor)
    monitor.check()
    summary["warnings"] = monitor.take_new_warnings()
    # The inputs as they were when the run began, so that one which was edited meanwhile shows.
    provenance = replace(run.provenance, summary=summary)
    cut_short = settings.unfinished == "keep"  # which no settings would repeat
    with (
        project.edit("Keep the last iteration") if cut_short else project.edit(STEP.title, provenance) as edit
    ):
        entry = edit.add(Kind.MODEL, settings.name or "waveform", [*parts, *run.parts], provenance)
    discard_checkpoint(project)
    return {"name": entry.name} | summary


def _warn_of_drift(before: float, after: float, monitor: Monitor) -> None:
    """An estimated source takes up any delay that a shot's traces share, so waveforms do not hold the model to it."""
    if after > _WORSE_FIT * before + _NEGLIGIBLE_MS:
        monitor.warn(
            f"The result fits the picks worse than its start: {after:.3g} ms RMS against {before:.3g} ms, and its "
            "statics may be off by as much. Give the source's wavelet, or take fewer iterations."
        )


STEP = Step("waveform", "Invert waveforms", WaveformSettings, invert)
