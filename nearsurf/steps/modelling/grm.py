"""The step that builds a model by the generalised reciprocal method."""

from pydantic import Field

from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Summary
from nearsurf.project.project import Project
from nearsurf.refraction.reciprocal.solve import ReciprocalOptions
from nearsurf.steps.modelling.reciprocal import ReciprocalSettings, interpret
from nearsurf.steps.settings import Metres, NewName
from nearsurf.steps.step import Step


class GrmSettings(ReciprocalSettings):
    """Find the deepest refractor's depth and velocity by the generalised reciprocal method (GRM)."""

    xy: Metres = Field(
        default=None,
        ge=0,
        le=1e5,
        title="XY",
        description="The distance between the receivers of the forward and the reverse ray; by default the one with "
        "the smoothest velocity analysis, or else the one that the layers give.",
    )
    average_velocity: bool = Field(
        default=False,
        title="Average velocity",
        description="Replace the layers above the refractor by one, with the velocity that XY implies. It allows for "
        "a hidden layer, but only as well as XY is known.",
    )
    name: NewName = None


def grm(project: Project, settings: GrmSettings, monitor: Monitor) -> Summary:
    options = ReciprocalOptions(True, settings.xy, settings.velocity_smoothing, settings.average_velocity)
    return STEP.file(
        project, settings, interpret(project, settings, options, settings.name, monitor), monitor
    )


STEP = Step("grm", "Build GRM model", GrmSettings, grm)
