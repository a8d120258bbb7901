"""Adding references and Δτ picks to an import."""

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.formats.files import about
from nearsurf.formats.recognition import stated_wave
from nearsurf.formats.tables.dtau import read_dtau
from nearsurf.formats.tables.layered_model import read_layered_model
from nearsurf.project.entries import Kind
from nearsurf.raypath.layers.references import KnownColumns, stations_at
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.step import Result
from nearsurf.survey.survey import Survey


def converted_results(settings: ImportSettings, survey: Survey, monitor: Monitor) -> list[Result]:
    """Both must lie on the line."""
    results = []
    if path := settings.references:
        references = read_layered_model(path, monitor)
        if stated_wave(path) is Wave.P:
            raise InputError(
                "The file's comments say that it is of P waves, and references hold S-wave velocities.",
                "Import it as a model (--model), or correct the comment if that is wrong.",
                path,
            )
        with about(path):
            KnownColumns.at(survey.receivers, references, monitor)
        results.append(
            Result(Kind.REFERENCES, path.stem, [references], [], {"references": len(references.x)}, Wave.S)
        )
    if path := settings.dtau:
        picks = read_dtau(path, monitor)
        with about(path):
            stations_at(np.append(picks.receiver_x, picks.reference_x), survey.receivers)
        results.append(
            Result(Kind.DTAU, path.stem, [picks], [], {"dtau_picks": int(picks.picked.sum())}, Wave.PS)
        )
    return results
