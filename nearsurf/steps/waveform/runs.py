"""A waveform inversion with what it was given, and the checkpoint that lets it outlive a cancel or a crash.

The checkpoint is a small project of its own beside the user's, which it leaves as it was: undo and history too.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.formats.files import write_whole
from nearsurf.formats.tables.wavelet import read_wavelet
from nearsurf.models.convert import Model
from nearsurf.project.choosing import load_model
from nearsurf.project.contents import load_picks
from nearsurf.project.entries import Entry, Kind, Provenance
from nearsurf.project.project import Project
from nearsurf.steps.modelling.stored_models import find_model, model_of
from nearsurf.steps.waveform.common import p_wave_survey, record_entries
from nearsurf.steps.waveform.invert_settings import RRSD_SETTINGS, WaveformSettings
from nearsurf.survey.gather import ReadGather
from nearsurf.waveform.fwi.inversion import Inversion
from nearsurf.waveform.fwi.options import FwiData
from nearsurf.waveform.preprocessing.wavelets import Wavelet
from nearsurf.waveform.rrsd.measurement import Rrsd

_NAMED = {"start": Kind.MODEL, "picks_name": Kind.PICKS, "rrsd_name": Kind.RRSD}


@dataclass(frozen=True, eq=False)
class Inputs:
    start: Model
    wavelet: Wavelet | None
    entries: dict[Kind, Entry]

    @classmethod
    def named_by(cls, project: Project, settings: WaveformSettings) -> Self:
        entries = {Kind.MODEL: find_model(project, settings.start, Wave.P)}
        if settings.window_on != "model" and (
            settings.window_on or settings.picks_name or project.newest(Kind.PICKS, wave=Wave.P)
        ):
            entries[Kind.PICKS] = project.find(Kind.PICKS, settings.picks_name, wave=Wave.P)
        about_rrsd = settings.model_dump(include=set(RRSD_SETTINGS), exclude_defaults=True)
        if settings.rrsd is False and about_rrsd:
            raise InputError("RRSD are switched off, yet have settings.", "Leave out one or the other.")
        if settings.rrsd or about_rrsd or (settings.rrsd is None and project.newest(Kind.RRSD)):
            entries[Kind.RRSD] = project.find(Kind.RRSD, settings.rrsd_name)
        wavelet = read_wavelet(settings.wavelet) if settings.wavelet else None
        return cls(load_model(project, entries[Kind.MODEL]), wavelet, entries)

    @property
    def names(self) -> dict[str, str]:
        """By the setting that gives each."""
        return {name: self.entries[kind].name for name, kind in _NAMED.items() if kind in self.entries}

    def as_settings(self, project: Project) -> dict[str, Any]:
        """Those that choose these inputs and no others, whichever results are the newest by now."""
        settings: dict[str, Any] = self.names
        if Kind.PICKS not in self.entries and project.newest(Kind.PICKS, wave=Wave.P):
            settings["window_on"] = "model"
        if Kind.RRSD not in self.entries and project.newest(Kind.RRSD):
            settings["rrsd"] = False
        return settings

    def evidence(self, project: Project, read: ReadGather) -> FwiData:
        picks, rrsd = self.entries.get(Kind.PICKS), project.part(self.entries.get(Kind.RRSD), Rrsd)
        time = load_picks(project, picks).time if picks else None
        return FwiData(p_wave_survey(project), read, self.start, time, self.wavelet, rrsd)


@dataclass(frozen=True)
class Run:
    """Under way, interrupted, or filed as a model."""

    inversion: Inversion
    wavelet: Wavelet | None
    provenance: Provenance

    @classmethod
    def of(cls, project: Project, entry: Entry | None) -> Self | None:
        inversion = project.part(entry, Inversion)
        return cls(inversion, project.part(entry, Wavelet), entry.provenance) if entry and inversion else None

    @property
    def parts(self) -> list[object]:
        return [self.inversion, *filter(None, [self.wavelet])]

    def inputs(self, project: Project) -> Inputs:
        """Those that the project still has."""
        entries = {entry.kind: entry for entry in map(project.entry, self.provenance.inputs) if entry}
        return Inputs(
            model_of(project, entries.get(Kind.MODEL)) or self.inversion.start, self.wavelet, entries
        )

    def is_outdated(self, project: Project) -> bool:
        """Whether an input has changed or gone, or traces have since been killed or flipped."""
        now = [*map(project.entry, self.provenance.inputs), *filter(None, record_entries(project))]
        return any(not entry or entry.fingerprint != self.provenance.inputs.get(entry.id) for entry in now)


def checkpoint_path(project: Project) -> Path:
    return project.path.with_name(f"{project.path.name}.checkpoint")


def save_checkpoint(project: Project, run: Run) -> None:
    with (
        write_whole(checkpoint_path(project)) as scratch,
        Project.create(scratch) as store,
        store.edit("Checkpoint") as edit,
    ):
        edit.add(Kind.CHECKPOINT, "waveform", run.parts, run.provenance)


def load_checkpoint(project: Project) -> Run | None:
    path = checkpoint_path(project)
    if not path.exists():
        return None
    try:
        with Project(path, read_only=True) as store:
            return Run.of(store, store.find(Kind.CHECKPOINT))
    except InputError as error:
        raise InputError("The checkpoint cannot be read.", "Discard it, or start a new run.", path) from error


def discard_checkpoint(project: Project) -> None:
    checkpoint_path(project).unlink(missing_ok=True)
