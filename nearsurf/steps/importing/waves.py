"""The wave of imported picks and models: as the user or the file states it, and never from a name."""

from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.formats.recognition import stated_wave
from nearsurf.steps.importing.settings import ImportSettings


def wave_stated_for(path: Path, settings: ImportSettings) -> Wave | None:
    """None where neither says; such a file is taken for P waves."""
    in_file, given = stated_wave(path), Wave(settings.wave) if settings.wave else None
    if in_file and given and in_file.at_receiver is not given:
        raise InputError(
            f"The file's comments say that it is of {in_file.at_receiver.name} waves, not of {given.name} waves.",
            "Leave the wave (--wave) unstated, or correct the comment if that is wrong.",
            path,
        )
    return in_file.at_receiver if in_file else given
