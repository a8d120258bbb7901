"""A project's records under any of its solutions, as gathers and stacks that can be compared."""

from collections.abc import Hashable
from copy import copy
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.checks import Check, Failure
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.core.waves import Wave
from nearsurf.project.contents import geometry_entry, load_survey
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.raypath.measurement.components import RadialGathers
from nearsurf.raypath.results import RaypathStatics
from nearsurf.statics.bins import Bins
from nearsurf.statics.by_trace import TraceStatics, apply_statics, trace_statics
from nearsurf.statics.nmo import TimeAxis, nmo_correct
from nearsurf.statics.raypath_reader import vertical_ray_statics
from nearsurf.statics.reflections import Conditioning, ReflectionData
from nearsurf.statics.solution import Statics
from nearsurf.statics.stack import Stack, StackKind, stack
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.statics.velocity_picking import find_velocities
from nearsurf.steps.converted.statics import corrected_reader
from nearsurf.steps.statics.solutions import Part, Solution, header_times, newest_p_source_statics
from nearsurf.steps.statics.wave_mode import WaveMode
from nearsurf.survey.areal import NeedsLineError
from nearsurf.survey.gather import ReadGather

_NO_MOVEOUT = 1e12  # m/s
_GROUND_ROLL_SHARE = 0.25  # of the replacement velocity


@dataclass(frozen=True, eq=False)
class Corrected:
    """A stack, or a gather as a stack of fold one, and the static that its traces had on average."""

    section: Stack
    mean_static: float

    def lined_up_with(self, other: Self) -> Stack:
        """Shifted as a whole, so that one window holds the same reflections in both."""
        start = self.section.first_sample_time + other.mean_static - self.mean_static
        return replace(self.section, first_sample_time=start)


class Stacker:
    """For the project's traces as they are now, and one kind of wave. It remembers the costly readers."""

    def __init__(
        self, project: Project, read: ReadGather, conditioning: Conditioning, mode: WaveMode
    ) -> None:
        self.project, self.survey, self.mode, self.vp_vs = project, load_survey(project), mode, mode.vp_vs
        if self.survey.is_areal and mode.wave is Wave.PS:
            raise NeedsLineError("A stack of converted waves")
        self._read, self._conditioning = read, conditioning
        self._data: dict[Hashable, ReflectionData] = {}
        self._in_headers: Floats | None = None

    def with_conditioning(self, conditioning: Conditioning) -> Self:
        """With the same readers, since gain, filter and mute come after them."""
        other = copy(self)
        other._conditioning = conditioning
        other._data = {
            key: replace(data, conditioning=conditioning) for key, data in self._data.copy().items()
        }
        return other

    def key(self, solution: Solution, monitor: Monitor) -> Hashable:
        """Equal for as long as the solution shifts the traces alike."""
        lender = self._lender(solution, monitor)
        return solution.key, lender.fingerprint if lender else None

    def reflections(self, solution: Solution, monitor: Monitor) -> ReflectionData:
        key = self.key(solution, monitor)
        if key not in self._data:
            self._data[key] = self._corrected(solution, monitor)
        return self._data[key]

    def for_velocities(self, solution: Solution, monitor: Monitor) -> ReflectionData:
        return self.quick(self.reflections(solution, monitor), monitor)

    def quick(self, data: ReflectionData, monitor: Monitor) -> ReflectionData:
        """Raypath statics give way to their vertical part, which needs no τ-p transform."""
        return data if data.included is None else self.shifted_by(data.included, monitor)

    def find_velocities(self, solution: Solution, monitor: Monitor, anew: bool = False) -> VelocityField:
        """Those on which the solution was judged, so that every view of it gives the same figures."""
        judged_on = self.project.part(solution.entry, VelocityField)
        if judged_on and not anew and judged_on.vp_vs == self.vp_vs:
            return judged_on
        statics = self.project.part(solution.entry, Statics)
        return self.analyse_velocities(self.for_velocities(solution, monitor), statics, monitor)

    def analyse_velocities(
        self, data: ReflectionData, statics: Statics | None, monitor: Monitor
    ) -> VelocityField:
        field = find_velocities(data, monitor, self.vp_vs)
        usual = np.median(np.concatenate([function.velocity for function in field.functions]))
        if statics and self.mode.wave is not Wave.PS and np.isfinite(statics.replacement_velocity):
            failure = Failure(
                f"The stacking velocities found, near {usual:.0f} m/s, are so low that the stacks may show "
                "ground roll and not reflections.",
                "Raise the low cut, or pick or give the velocities.",
            )
            least = _GROUND_ROLL_SHARE * statics.replacement_velocity
            monitor.judge(Check.at_least("Median stacking velocity", float(usual), least, failure, "m/s"))
        return field

    def stack(
        self,
        solution: Solution,
        field: VelocityField,
        kind: StackKind,
        monitor: Monitor,
        bins: Bins | None = None,
    ) -> Corrected:
        """`bins` are those of a section through a 3D survey."""
        data = self.reflections(solution, monitor)
        kept = None if bins else self._kept(solution, field, kind, monitor)
        return Corrected(kept or stack(data, field, kind, monitor, bins), mean_static(data))

    def gather(
        self, solution: Solution, field: VelocityField | None, traces: Ints, x: Floats, monitor: Monitor
    ) -> Corrected:
        """With no field there is no moveout."""
        data = self.reflections(solution, monitor)
        field, axis = field or VelocityField.constant(_NO_MOVEOUT, self.vp_vs), TimeAxis.covering(data)
        # A raypath reader transforms a whole gather for each receiver, so it must be able to stop between them.
        label = np.zeros(len(traces)) if data.included is None else self.survey.receiver[traces]
        batches = [np.flatnonzero(label == each) for each in np.unique(label)]
        moved = parallel_map(
            lambda rows: nmo_correct(data, traces[rows], field, axis), batches, monitor, "Correcting traces"
        )
        samples = np.zeros((len(traces), axis.count), np.float32)
        samples[np.concatenate(batches)] = np.concatenate([gather.samples for gather in moved])
        samples[~data.used[traces]] = 0
        live = (samples != 0).astype(np.int32)
        return Corrected(
            Stack("shot", x, axis.start, axis.interval, samples, live, samples**2), mean_static(data)
        )

    def inputs(self, solution: Solution, monitor: Monitor) -> list[Entry | None]:
        own, lender = None if solution.part == Part.NONE else solution.entry, self._lender(solution, monitor)
        return [geometry_entry(self.project), self.project.newest(Kind.TRACE_EDITS), own, lender]

    def derived(self, solution: Solution, monitor: Monitor) -> Summary:
        """The values of the settings that may be left to the data."""
        data = self.reflections(solution, monitor)
        return {"vp_vs": self.vp_vs, "low_cut": data.low_cut, "gain_window": data.gain_window}

    def recipe(self, solution: Solution, kind: StackKind) -> Summary:
        """With the inputs and the velocities, all that decides a stack."""
        return {"kind": kind, "part": solution.part.value, "conditioning": asdict(self._conditioning)}

    def by_trace(self, solution: Solution, monitor: Monitor) -> TraceStatics:
        """Of raypath statics, those of the vertical ray."""
        entry = None if solution.part == Part.NONE else solution.entry
        statics = self.project.part(entry, RaypathStatics) or self.project.part(entry, Statics)
        if entry and solution.part == Part.ELEVATION and not has_elevation_part(statics):
            raise InputError(
                f'"{entry.name}" states no replacement velocity, which elevation statics need.',
                "Compute elevation statics as a solution of their own, and compare with that.",
            )
        return self.part_of(statics, entry.wave if entry else None, solution.part, monitor)

    def part_of(
        self, statics: Statics | RaypathStatics | None, wave: Wave | None, part: Part, monitor: Monitor
    ) -> TraceStatics:
        """The same for statics that need not have been filed."""
        survey, zero = self.survey, np.zeros(len(self.survey))
        if statics is None or part == Part.NONE:
            return TraceStatics(self._source_statics(monitor) if self.vp_vs > 1 else zero, zero)
        if isinstance(statics, RaypathStatics):
            vertical = vertical_ray_statics(statics, survey.receivers)
            at_receivers = vertical.elevation if part == Part.ELEVATION else vertical.total
            return TraceStatics(self._source_statics(monitor), at_receivers[survey.receiver])
        statics = statics.on_flat_datum()
        if part == Part.WHOLE:
            return trace_statics(statics, survey)
        sources, top = survey.sources, survey.surface[1].max()
        datum = statics.datum if np.isfinite(statics.datum) else top
        heights = (sources.z - sources.depth)[survey.source], survey.receivers.z[survey.receiver]
        source, receiver = ((datum - z) / statics.replacement_velocity for z in heights)
        if wave is Wave.PS:  # its replacement velocity is that of the S wave
            source = trace_statics(statics, survey).source
        return TraceStatics(source, receiver)

    def _source_statics(self, monitor: Monitor) -> Floats:
        """Converted waves start out with their P-wave source statics: the headers', else the newest solution's."""
        in_headers = self._header_statics(monitor)
        statics = self.project.part(newest_p_source_statics(self.project), Statics)
        if in_headers.any() or statics is None:
            return in_headers
        return trace_statics(statics.on_flat_datum(), self.survey).source

    def _header_statics(self, monitor: Monitor) -> Floats:
        if self._in_headers is None:
            self._in_headers = np.nan_to_num(header_times(self.project, monitor).source_static)
        return self._in_headers

    def _lender(self, solution: Solution, monitor: Monitor) -> Entry | None:
        """The solution that gives its source statics to one that has none."""
        has_none = solution.part == Part.NONE or (solution.is_raypath and solution.part == Part.ELEVATION)
        borrows = self.vp_vs > 1 and has_none and not self._header_statics(monitor).any()
        return newest_p_source_statics(self.project) if borrows else None

    def _corrected(self, solution: Solution, monitor: Monitor) -> ReflectionData:
        self.mode.check(solution, self.survey, monitor)
        if solution.is_raypath and solution.part in (Part.WHOLE, Part.VERTICAL):
            vertical = solution.part == Part.VERTICAL
            read = corrected_reader(self.project, solution.entry, self._read, vertical, monitor)
            zero = np.zeros(len(self.survey))
            return ReflectionData(
                self.survey, read, zero, self._conditioning, read.included, read.radial, True
            )
        return self.shifted_by(self.by_trace(solution, monitor).total, monitor)

    def along_vertical_rays(self, statics: RaypathStatics, monitor: Monitor) -> ReflectionData:
        """As `reflections` will give their surface-consistent part, once these statics are filed."""
        read, survey = corrected_reader(self.project, None, self._read, monitor=monitor), self.survey
        shift = vertical_ray_statics(statics, survey.receivers).total[survey.receiver] * read.radial
        return ReflectionData(
            survey,
            lambda traces: apply_statics(read(traces), shift),
            np.zeros(len(survey)),
            self._conditioning,
            read.included + shift,
            read.radial,
            one_polarity=True,
        )

    def shifted_by(self, statics: Floats, monitor: Monitor) -> ReflectionData:
        """The traces of this wave, with these seconds to add to each."""
        if self.vp_vs > 1:
            radial = RadialGathers(self.survey, self._read, monitor)
            return ReflectionData(self.survey, radial, statics, self._conditioning, chosen=radial.chosen)
        chosen = self.survey.for_wave(self.mode.wave).included
        return ReflectionData(self.survey, self._read, statics, self._conditioning, chosen=chosen)

    def _kept(
        self, solution: Solution, field: VelocityField, kind: StackKind, monitor: Monitor
    ) -> Stack | None:
        """The same stack, where the project holds it already."""
        project = self.project
        fields = [e for e in project.entries(Kind.VELOCITIES) if project.load(e, VelocityField) is field]
        inputs = {
            entry.id: entry.fingerprint for entry in (*self.inputs(solution, monitor), *fields[-1:]) if entry
        }
        recipe = self.recipe(solution, kind).items()
        for entry in project.entries(Kind.STACK) if fields else ():
            made = entry.provenance
            if made.inputs == inputs and recipe <= made.summary.items() and "section" not in made.summary:
                return project.load(entry, Stack)
        return None


def mean_static(data: ReflectionData) -> float:
    return float(data.total_statics[data.used].mean())


def has_elevation_part(statics: Statics | RaypathStatics | None) -> bool:
    return statics is not None and bool(np.isfinite(statics.replacement_velocity))
