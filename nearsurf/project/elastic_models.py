"""Finding the P-wave model that goes with an S-wave one."""

from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.project.choosing import load_model, refuse_other_wave
from nearsurf.project.entries import Entry, Kind
from nearsurf.project.project import Project
from nearsurf.surface_waves.fit import DispersionFit
from nearsurf.surface_waves.ratio import ElasticModels


def newest_p_model(project: Project) -> Entry | None:
    return project.newest(Kind.MODEL, (LayeredModel, GridModel), Wave.P)


def top_is_assumed(p_model: Entry | None) -> bool:
    """Whether nothing showed the velocity of its top layer."""
    return p_model is not None and p_model.provenance.summary.get("top_velocity_from") == "assumed"


def elastic_models(project: Project, s_model: Entry, p_model: Entry | None) -> ElasticModels:
    refuse_other_wave(project, s_model, Wave.S)
    fit = project.part(s_model, DispersionFit)
    return ElasticModels(
        load_model(project, s_model),
        fit.investigation_depth if fit else None,
        load_model(project, p_model) if p_model else None,
        top_is_assumed(p_model),
    )


def with_newest_p_model(project: Project, s_model: Entry) -> tuple[ElasticModels, Entry]:
    """Raises InputError where there is none."""
    if (p_model := newest_p_model(project)) is None:
        raise InputError(
            "Vp/Vs needs a P-wave model, and the project has none.",
            "Build one from the first breaks (delay-time or tomography), or import one.",
            project.path,
        )
    return elastic_models(project, s_model, p_model), p_model


def load_profiles(project: Project, entry: Entry) -> tuple[LayeredModel, DispersionFit]:
    if (fit := project.part(entry, DispersionFit)) is None:
        raise InputError(
            f'The model "{entry.name}" was not made from dispersion curves, so it has no profiles.',
            "Name one that invert-dispersion made.",
            project.path,
        )
    return project.load(entry, LayeredModel), fit
