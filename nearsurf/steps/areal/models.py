"""Finding the model of a 3D survey."""

from typing import TypeAlias

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.models.map_layers import MapLayers
from nearsurf.models.volume import VolumeModel
from nearsurf.project.contents import load_survey
from nearsurf.project.entries import Entry, Kind
from nearsurf.project.project import Project
from nearsurf.refraction.areal.stripping import predict_on_map
from nearsurf.refraction.volume.forward import Pairs, predict
from nearsurf.survey.areal import ArealSurvey
from nearsurf.waveform.modelling.executors import LOCAL

ArealModel: TypeAlias = MapLayers | VolumeModel
AREAL_MODELS = (MapLayers, VolumeModel)


def load_areal_survey(project: Project) -> ArealSurvey:
    survey = load_survey(project)
    assert isinstance(survey, ArealSurvey)
    return survey


def find_areal_model(project: Project, name: str | None, asked: str | None) -> Entry:
    """An S model serves where it is asked for, or is all there is."""
    newest_p = None if name or asked else project.newest(Kind.MODEL, AREAL_MODELS, Wave.P)
    return newest_p or project.find(Kind.MODEL, name, AREAL_MODELS, Wave.named(asked))


def areal_model_of(project: Project, entry: Entry | None) -> ArealModel | None:
    return project.part(entry, MapLayers) or project.part(entry, VolumeModel)


def predict_areal(model: ArealModel, survey: ArealSurvey, monitor: Monitor) -> Floats:
    """First arrivals in seconds, for each trace."""
    monitor.check()
    if isinstance(model, VolumeModel):
        ends = np.vstack([survey.sources.on_map, survey.receivers.on_map])
        if outside := np.count_nonzero(model.plan.distance_outside(*ends.T)):
            monitor.warn(f"{outside} stations lie beyond the model, and take the ground at its edge.")
        return predict(model, Pairs.of(survey, np.arange(len(survey))), LOCAL, monitor)
    return predict_on_map(model, survey)
