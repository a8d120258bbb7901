"""The step that builds a model by the plus-minus method."""

from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Summary
from nearsurf.project.project import Project
from nearsurf.refraction.reciprocal.solve import ReciprocalOptions
from nearsurf.steps.modelling.reciprocal import ReciprocalSettings, interpret
from nearsurf.steps.settings import NewName
from nearsurf.steps.step import Step


class PlusMinusSettings(ReciprocalSettings):
    """Find the deepest refractor's depth under each receiver, and its velocity, by the plus-minus method."""

    name: NewName = None


def plus_minus(project: Project, settings: PlusMinusSettings, monitor: Monitor) -> Summary:
    options = ReciprocalOptions(velocity_smoothing=settings.velocity_smoothing)
    return STEP.file(
        project, settings, interpret(project, settings, options, settings.name, monitor), monitor
    )


STEP = Step("plus-minus", "Build plus-minus model", PlusMinusSettings, plus_minus)
