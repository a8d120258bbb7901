"""The step that tests a grid model's resolution."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from nearsurf.core.monitor import Monitor
from nearsurf.models.grid import GridModel
from nearsurf.models.volume import VolumeModel
from nearsurf.project.contents import geometry_entry, is_areal, load_arrivals
from nearsurf.project.entries import Kind, Summary
from nearsurf.project.project import Project
from nearsurf.refraction.tomography.checkerboard import CheckerOptions, checkerboard
from nearsurf.refraction.tomography.grid import GridOptions
from nearsurf.steps.areal.tomography import areal_checkerboard
from nearsurf.steps.modelling import tomography
from nearsurf.steps.modelling.stored_models import find_model, model_and_picks_wave
from nearsurf.steps.modelling.tomography_settings import options_from
from nearsurf.steps.settings import Metres, NewName, PicksName, ResultName, Settings, WaveChoice
from nearsurf.steps.step import Result, Step

_RECOVERED = 0.7  # the semblance from which checkers count as having come back


class CheckerboardSettings(Settings):
    """Lay checkers on a grid model, and see where inverting their times brings them back."""

    model: Annotated[str | None, ResultName(Kind.MODEL, holding=(GridModel, VolumeModel))] = Field(
        default=None, title="Model", description="The grid model to test; by default the newest."
    )
    picks_name: PicksName = None
    wave: WaveChoice = None
    width: Metres = Field(
        default=None,
        gt=0,
        title="Checker width",
        description="The length of the anomalies; by default a sixth of the longest offset, in 3D a quarter.",
    )
    height: Metres = Field(
        default=None,
        gt=0,
        title="Checker height",
        description="Their thickness; by default half the width, in 3D the rays' usual depth.",
    )
    amplitude: float = Field(
        default=0.1,
        gt=0,
        lt=1,
        title="Amplitude",
        description="How much faster and slower the checkers are, as a fraction of the velocity.",
    )
    name: NewName = None


def check_resolution(project: Project, settings: CheckerboardSettings, monitor: Monitor) -> Summary:
    checkers = CheckerOptions(settings.width, settings.height, settings.amplitude)
    if is_areal(project):
        result = areal_checkerboard(
            project, (settings.model, settings.picks_name, settings.wave), checkers, monitor
        )
        return STEP.file(project, settings, replace(result, name=settings.name or result.name), monitor)
    wave = model_and_picks_wave(project, settings.model, settings.wave)
    geometry, picks = geometry_entry(project), project.find(Kind.PICKS, settings.picks_name, wave=wave)
    entry = find_model(project, settings.model, picks.wave, GridModel)
    model = project.load(entry, GridModel)
    arrivals = load_arrivals(project, picks, geometry)
    # The test must smooth as the inversion did, or it would judge another one.
    used = entry.provenance.summary if entry.provenance.step == tomography.STEP.command else {}
    options = options_from(
        used | {"iterations": None, "trigger_delays": "trigger_delays_ms" in used}, GridOptions
    )
    with monitor.without_checks():
        board = checkerboard(arrivals, model, checkers, options, monitor)
    seen = model.in_ground if model.coverage is None else model.in_ground & (model.coverage > 0)
    share = float(np.mean(board.semblance[seen] >= _RECOVERED))
    summary = {
        "model": entry.name,
        "width": board.width,
        "height": board.height,
        "recovered_share": round(share, 3),
        "findings": [f"Checkers came back in {share:.0%} of the ground that rays reach."],
    }
    result = Result(
        Kind.CHECKERBOARD,
        settings.name or entry.name,
        [board, model],
        [geometry, picks, entry],
        summary,
        entry.wave,
    )
    return STEP.file(project, settings, result, monitor)


STEP = Step("checkerboard", "Run checkerboard test", CheckerboardSettings, check_resolution)
