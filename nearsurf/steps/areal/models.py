"""Finding the model of a 3D survey."""

from typing import TypeAlias

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.models.map_layers import MapLayers
from nearsurf.project.contents import load_survey
from nearsurf.project.entries import Entry, Kind
from nearsurf.project.project import Project
from nearsurf.refraction.areal.stripping import predict_on_map
from nearsurf.survey.areal import ArealSurvey

ArealModel: TypeAlias = MapLayers
AREAL_MODELS = (MapLayers,)


def load_areal_survey(project: Project) -> ArealSurvey:
    survey = load_survey(project)
    assert isinstance(survey, ArealSurvey)
    return survey


def find_areal_model(project: Project, name: str | None, asked: str | None) -> Entry:
    """An S model serves where it is asked for, or is all there is."""
    newest_p = None if name or asked else project.newest(Kind.MODEL, AREAL_MODELS, Wave.P)
    return newest_p or project.find(Kind.MODEL, name, AREAL_MODELS, Wave.named(asked))


def areal_model_of(project: Project, entry: Entry | None) -> ArealModel | None:
    return project.part(entry, MapLayers)


def predict_areal(model: ArealModel, survey: ArealSurvey, monitor: Monitor) -> Floats:
    """First arrivals in seconds, for each trace."""
    monitor.check()
    return predict_on_map(model, survey)
