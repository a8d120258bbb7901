"""The wave of imported picks and models: as the user or the file states it, and never from a name."""

from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.formats.recognition import stated_wave
from nearsurf.steps.importing.settings import ImportSettings


def wave_of_picks(path: Path, settings: ImportSettings) -> Wave:
    return _stated(path, settings) or Wave.P


def wave_of_model(path: Path, settings: ImportSettings, monitor: Monitor) -> Wave:
    """One that comes with references or Δτ picks is meant for the converted waves' way up."""
    if wave := _stated(path, settings):
        return wave
    if not (settings.references or settings.dtau):
        return Wave.P
    monitor.warn(
        f"{path.name} was taken for an S-wave model, since it came with references or Δτ picks. "
        "If it is of P waves, import it again and say so (--wave p)."
    )
    return Wave.S


def _stated(path: Path, settings: ImportSettings) -> Wave | None:
    in_file, given = stated_wave(path), Wave(settings.wave) if settings.wave else None
    if in_file and given and in_file.at_receiver is not given:
        raise InputError(
            f"The file's comments say that it is of {in_file.at_receiver.name} waves, not of {given.name} waves.",
            "Leave the wave (--wave) unstated, or correct the comment if that is wrong.",
            path,
        )
    return in_file.at_receiver if in_file else given
