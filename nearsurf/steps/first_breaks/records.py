"""Which traces the first breaks of a wave are picked on, and what is done with repeated blows."""

from dataclasses import dataclass
from typing import Self

from nearsurf.core.checks import Check, Failure
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.picking.preprocessing.blows import BlowCombiner, Blows, least_blow_correlation
from nearsurf.project.contents import load_input_files
from nearsurf.project.project import Project
from nearsurf.survey.components import Component, records
from nearsurf.survey.gather import ReadGather
from nearsurf.survey.survey import Survey

_CORRELATED_BYTE, _CORRELATED = "125", 2  # of a SEG-Y trace header


@dataclass(frozen=True, eq=False)
class PickedRecords:
    """Combined blows are picked on the traces of the first."""

    survey: Survey
    read: ReadGather
    component: Component
    blows: Blows

    @classmethod
    def choose(
        cls,
        whole: Survey,
        read: ReadGather,
        wave: Wave,
        named: str | None,
        blows: Blows | None,
        monitor: Monitor,
    ) -> Self:
        """What is left open is found from the labels of the traces, and from how the blows correlate."""
        component = _component(whole, wave, named, monitor)
        survey = whole.of_component(component)
        if blows is Blows.SEPARATE or (blows is None and wave is Wave.P):
            return cls(survey, read, component, Blows.SEPARATE)
        correlation = least_blow_correlation(survey, read)
        if correlation is None and blows:
            raise InputError(
                f"No source was fired twice into the same receivers, so there are no blows to {blows}.",
                "Leave the setting out, or check that repeated blows have the same source position.",
            )
        if correlation is None or (blows is None and correlation >= 0):
            return cls(survey, read, component, Blows.SEPARATE)
        blows = blows or Blows.SUBTRACT
        monitor.judge(_check_blows(blows, correlation))
        return cls(survey.first_blows, BlowCombiner(survey, read, blows), component, blows)


def marked_correlated(project: Project) -> bool:
    """Whether the first file of records says that it holds correlated vibroseis."""
    linked, folder = load_input_files(project).records[0], project.path.parent
    linked.check(folder)
    with linked.open(folder) as file:
        return file.first_header().get(_CORRELATED_BYTE) == _CORRELATED


def _component(survey: Survey, wave: Wave, named: str | None, monitor: Monitor) -> Component:
    component = Component.named(named) if named else survey.component_for(wave)
    present = ", ".join(each.word for each in survey.components)
    if component not in survey.components:
        raise InputError(
            f"The records have no {component.word} component.",
            f"Choose one that they have ({present}), or label the traces when importing them (--components).",
        )
    if records(component, wave):
        return component
    if wave is Wave.S and not named:
        raise InputError(
            "S waves are picked on a horizontal component, and the records have only the vertical one.",
            "Import the horizontal records, or pick on these all the same with --component vertical.",
        )
    monitor.warn(f"{wave.name} waves are picked on the {component.word} component, where they are weak.")
    return component


def _check_blows(blows: Blows, correlation: float) -> Check:
    name = "Correlation between blows"
    if blows is Blows.STACK:
        cancel = "Some blows are opposite, so stacking them cancels the S wave."
        return Check.at_least(name, correlation, 0, Failure(cancel, "Subtract them (--blows subtract)."))
    # Blows of equal P and S energy are uncorrelated; above this, under a quarter of the energy reverses.
    cancel = "The blows are much alike, so subtracting them leaves little but noise."
    return Check.at_most(name, correlation, 0.5, Failure(cancel, "Stack them (--blows stack)."))
