"""The step that picks first breaks."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import round_to_digits
from nearsurf.core.waves import Wave, WaveName
from nearsurf.picking.automatic.line import PickedLine, pick_line
from nearsurf.picking.options import Corridor, Phase, PickOptions, Source
from nearsurf.picking.preprocessing.blows import Blows
from nearsurf.picking.qc.coverage import (
    LostStretch,
    check_picked_line,
    lost_stretches,
)
from nearsurf.picking.qc.reciprocity import check_reciprocal_times
from nearsurf.project.contents import geometry_entry, load_picks, load_survey
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.project.row_edits import set_picks
from nearsurf.project.traces import TraceReader
from nearsurf.refraction.fit import ModelledTimes
from nearsurf.signal.filters import FrequencyFilter
from nearsurf.steps.first_breaks.records import PickedRecords, marked_correlated
from nearsurf.steps.settings import (
    Flags,
    Metres,
    NewName,
    Place,
    ResultName,
    Seconds,
    Settings,
    Unit,
    spelled_with_colons,
)
from nearsurf.steps.step import Result, Step
from nearsurf.steps.waveform.common import MEMORY, Scheduler, resources
from nearsurf.survey.components import ComponentName
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import Survey

_CORRIDOR_WIDTH = 0.1  # of the median time in it

Hertz = Annotated[float | None, Unit("Hz"), Place.ADVANCED]


@dataclass(frozen=True)
class CorridorPoint:
    offset: float
    time: float


class PickSettings(Settings):
    """Pick first breaks automatically, into a new pick set that keeps the manual picks of an earlier one."""

    wave: WaveName = Field(
        default="p", title="Wave", description="P waves, or the S waves of a source that strikes sideways."
    )
    component: Literal[ComponentName, "unlabelled"] | None = Field(
        default=None,
        title="Component",
        description="The traces to pick; by default the vertical ones for P, and the best horizontal ones for S.",
    )
    blows: Blows | None = Field(
        default=None,
        title="Repeated blows",
        description="Pick each record of a source, or their stack, or the difference of its opposite blows. By "
        "default S waves take the difference where the blows are opposite; otherwise each record is picked.",
    )
    source: Annotated[Source | None, Place.ADVANCED] = Field(
        default=None,
        title="Source",
        description="A hammer or charge, or correlated vibroseis; by default the records and their headers tell.",
    )
    phase: Phase | None = Field(
        default=None,
        title="Phase",
        description="By default the onset for an impulsive source, and the main lobe for vibroseis.",
    )
    min_offset: Metres = Field(
        default=None,
        ge=0,
        title="Nearest offset",
        description="Leave nearer traces unpicked; by default none.",
    )
    max_offset: Metres = Field(
        default=None,
        gt=0,
        title="Farthest offset",
        description="Leave farther traces unpicked; by default none.",
    )
    corridor: Annotated[
        tuple[CorridorPoint, ...], spelled_with_colons(CorridorPoint), Flags(("--corridor",)), Place.IN_A_VIEW
    ] = Field(
        default=(),
        title="Corridor",
        description="OFFSET:TIME is a point on the middle of a corridor that the picks must lie in. Points on one "
        "side of the source serve both sides.",
    )
    corridor_model: Annotated[str | None, ResultName(Kind.MODEL, False, ModelledTimes)] = Field(
        default=None,
        title="Corridor model",
        description="Pick in a corridor around the times that this model predicts.",
    )
    corridor_width: Seconds = Field(
        default=None,
        gt=0,
        title="Corridor half-width",
        description="How far a pick may lie from the corridor's middle; by default a tenth of its median time.",
    )
    low_cut: Hertz = Field(
        default=None, gt=0, title="Low cut", description="Filter the records first; by default none."
    )
    high_cut: Hertz = Field(
        default=None, gt=0, title="High cut", description="Filter the records first; by default none."
    )
    notch: Hertz = Field(
        default=None,
        gt=0,
        title="Notch",
        description="Remove hum of this frequency first. Hum at 50 or 60 Hz is found without it.",
    )
    picks_name: Annotated[str | None, ResultName(Kind.PICKS)] = Field(
        default=None,
        title="Manual picks from",
        description="The set whose manual picks are kept; by default the newest of this wave.",
    )
    scheduler: Scheduler = None
    name: NewName = None

    @model_validator(mode="after")
    def _offsets_in_order(self) -> Self:
        if self.min_offset and self.max_offset and self.min_offset >= self.max_offset:
            raise ValueError("the nearest offset must be less than the farthest")
        if self.low_cut and self.high_cut and self.low_cut >= self.high_cut:
            raise ValueError("the low cut must be below the high cut")
        return self


def pick(project: Project, settings: PickSettings, monitor: Monitor) -> Summary:
    wave, name = Wave(settings.wave), settings.picks_name
    earlier = project.find(Kind.PICKS, name, wave=wave) if name else project.newest(Kind.PICKS, wave=wave)
    geometry, picks = geometry_entry(project), load_picks(project, earlier)
    picks = picks.updated(picks.origin != Origin.MANUAL, np.nan, np.nan, Origin.NONE)
    line, records = _picked(project, settings, picks, None, monitor)
    picks = line.picks
    if not picks.picked.any():
        raise InputError(
            "No first break was found on any trace.",
            "Check the offset range and the corridor, and that the records hold data after time zero.",
            project.path,
        )
    # What was picked by hand while the picker ran belongs in the new set too.
    if earlier and (latest := project.entry(earlier.id)):
        by_hand = load_picks(project, latest)
        picks = picks.overlaid(by_hand, by_hand.origin == Origin.MANUAL)
    check_picked_line(records.survey, line, monitor)
    check_reciprocal_times(records.survey, picks, monitor)
    summary = summarize_picks(records.survey, picks)
    summary |= {"component": records.component.word, "blows": records.blows.value} | _summarize_run(
        records.survey, line
    )
    name = settings.name or ("first breaks" if wave is Wave.P else "S first breaks")
    return STEP.file(project, settings, Result(Kind.PICKS, name, [picks], [geometry], summary, wave), monitor)


def repick(project: Project, entry: Entry, settings: PickSettings, traces: Ints, monitor: Monitor) -> None:
    """Pick some traces of a set again, in place, for the set's own wave. Manual picks stay."""
    # A few shots alone might be taken for another source, or another phase, than the rest of the set.
    chosen = entry.provenance.summary
    source = settings.source or (Source(chosen["source"]) if "source" in chosen else None)
    phase = settings.phase or (Phase(chosen["phase"]) if "phase" in chosen else None)
    # Nor do they need the cluster that picked the set, which may be gone.
    settings = settings.model_copy(
        update={"wave": entry.wave, "source": source, "phase": phase, "scheduler": None}
    )
    picks = _picked(project, settings, load_picks(project, entry), traces, monitor)[0].picks
    monitor.check()
    with project.edit(f"Repick {len(traces)} traces") as edit:
        set_picks(project, edit, entry, len(picks), traces, picks.take(traces))


def summarize_picks(survey: Survey, picks: Picks) -> Summary:
    """`survey` is narrowed to the traces that could have a pick."""
    picked = picks.picked
    counted = {"traces": survey.included, "picks": picked, "manual": picked & (picks.origin == Origin.MANUAL)}
    return {name: int(np.count_nonzero(rows)) for name, rows in counted.items()}


def _summarize_run(survey: Survey, line: PickedLine) -> Summary:
    """What the picker chose, and where it lost the arrival."""
    summary: Summary = {}
    if wavelet := line.wavelet:
        summary["source"] = (Source.VIBROSEIS if wavelet.zero_phase else Source.IMPULSIVE).value
        summary["phase"] = (wavelet.phase or wavelet.own_phase).value
        summary["period_ms"] = float(f"{1e3 * wavelet.period:.3g}")
    lost = [_describe_lost(survey, each) for each in lost_stretches(survey, line)]
    unpicked = int(np.count_nonzero(line.sought & ~line.picks.picked))
    return summary | {"led_by_manual": int(line.led.sum()), "unpicked": unpicked, "lost": lost}


def _describe_lost(survey: Survey, lost: LostStretch) -> Summary:
    x = round(float(survey.sources.x[survey.shot_source[lost.shot]]), 2)
    near, far = round(lost.nearest_offset, 2), round(lost.farthest_offset, 2)
    shot = f"Shot {lost.shot + 1}" + ("" if survey.is_areal else f" at {x:g} m")
    return {
        "shot": lost.shot + 1,
        "source_x": x,
        "from_offset_m": near,
        "to_offset_m": far,
        "traces": lost.traces,
        "description": f"{shot}: offsets {near:g} to {far:g} m, {lost.traces} traces",
    }


def corridor_of(project: Project, survey: Survey, settings: PickSettings) -> Corridor | None:
    """A drawn corridor holds over the offsets that it spans, and the model's elsewhere."""
    if not settings.corridor and not settings.corridor_model:
        return None
    middle = _drawn_times(settings.corridor, survey.offset)
    if settings.corridor_model:
        model = project.find(Kind.MODEL, settings.corridor_model, ModelledTimes, Wave(settings.wave))
        modelled = _across_gaps(survey, project.load(model, ModelledTimes).padded(len(survey)))
        middle = np.where(np.isnan(middle), modelled, middle)
    if np.isnan(middle).all():
        return None
    width = settings.corridor_width or round_to_digits(_CORRIDOR_WIDTH * float(np.nanmedian(np.abs(middle))))
    return Corridor(middle - width, middle + width)


def _picked(
    project: Project, settings: PickSettings, existing: Picks, traces: Ints | None, monitor: Monitor
) -> tuple[PickedLine, PickedRecords]:
    with TraceReader(project) as read, resources(settings.scheduler, MEMORY) as machine:
        records = PickedRecords.choose(
            load_survey(project), read, Wave(settings.wave), settings.component, settings.blows, monitor
        )
        corridor = corridor_of(project, records.survey, settings)
        band = FrequencyFilter(settings.low_cut, settings.high_cut, settings.notch)
        offsets = settings.min_offset, settings.max_offset
        options = PickOptions(
            settings.phase, *offsets, corridor, band, settings.source, marked_correlated(project)
        )
        cluster = machine if settings.scheduler else None
        return pick_line(records.survey, records.read, options, monitor, existing, traces, cluster), records


def _drawn_times(points: tuple[CorridorPoint, ...], offset: Floats) -> Floats:
    if not points:
        return np.full(len(offset), np.nan)
    drawn, time = np.array(sorted((point.offset, point.time) for point in points)).T
    direct, mirrored = (np.interp(side * offset, drawn, time, np.nan, np.nan) for side in (1, -1))
    return np.where(np.isnan(direct), mirrored, direct)


def _across_gaps(survey: Survey, modelled: Floats) -> Floats:
    """A model has times where there were picks; the traces between those are the ones that need a corridor."""
    modelled = modelled.copy()
    for traces in survey.shots:
        known = traces[np.isfinite(modelled[traces])]
        if known.size:
            x = survey.receiver_chainage
            modelled[traces] = np.interp(x[traces], x[known], modelled[known], np.nan, np.nan)
    return modelled


STEP = Step("pick", "Pick first breaks", PickSettings, pick)
