"""Which of a survey's traces the views show: one component, with repeated blows apart or together."""

from dataclasses import dataclass, replace
from enum import Enum

from nearsurf.core.arrays import Ints, Samples
from nearsurf.picking.preprocessing.blows import BlowCombiner, Blows, read_blows
from nearsurf.survey.components import Component
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.survey import Survey


class BlowDisplay(Enum):
    """Each has its label, and what the picker does with the blows to match."""

    SEPARATE = "Each blow", Blows.SEPARATE
    STACKED = "Stacked", Blows.STACK
    SUBTRACTED = "Subtracted", Blows.SUBTRACT
    OVERLAID = "Overlaid", None

    def __init__(self, label: str, picked_as: Blows | None) -> None:
        self.label, self.picked_as = label, picked_as

    @classmethod
    def of(cls, picked_as: str) -> "BlowDisplay":
        return next(each for each in cls if each.picked_as == picked_as)


@dataclass(frozen=True, eq=False)
class OverlaidGather(Gather):
    """The first blow, with the others to draw over it."""

    others: tuple[Samples, ...]


@dataclass(frozen=True)
class ShownTraces:
    """Blows that are shown together stand on the traces of the first."""

    component: Component
    blows: BlowDisplay = BlowDisplay.SEPARATE

    def survey(self, whole: Survey) -> Survey:
        survey = whole.of_component(self.component)
        return survey if self.blows is BlowDisplay.SEPARATE else survey.first_blows

    def has_repeats(self, whole: Survey) -> bool:
        survey = whole.of_component(self.component)
        # The first test is quick, and settles it for nearly all long lines.
        return len(survey.shots) > len(set(survey.shot_source)) and survey.first_blows is not survey

    def valid_for(self, whole: Survey, instead: Component) -> "ShownTraces":
        shown = self if self.component in whole.components else replace(self, component=instead)
        return (
            shown
            if shown.blows is BlowDisplay.SEPARATE or shown.has_repeats(whole)
            else ShownTraces(shown.component)
        )

    def reader(self, whole: Survey, read: ReadGather) -> ReadGather:
        survey = whole.of_component(self.component)
        if self.blows.picked_as:
            return (
                read
                if self.blows is BlowDisplay.SEPARATE
                else BlowCombiner(survey, read, self.blows.picked_as)
            )

        def overlaid(traces: Ints) -> Gather:
            gather, _, samples = read_blows(survey, read, traces)
            return OverlaidGather(**vars(gather), others=tuple(samples[1:]))

        return overlaid
