"""Source-receiver pairs, laid into the plane of the section."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.survey.groups import Groups, label_rows
from nearsurf.survey.survey import Survey

# Beyond this a stretched ray's angles are too wrong, and the receiver is moved instead. Empirical.
_MOST_STRETCH = 1.1


@dataclass(frozen=True, eq=False)
class Paths:
    """The two ends of each wanted ray, as distance along the line and elevation."""

    source_chainage: Floats
    source_z: Floats
    """Of the charge itself, where it is buried."""
    receiver_chainage: Floats
    receiver_z: Floats
    stretch: Floats
    """Offset on the map over offset in the section; 1 on a straight line."""
    surface: tuple[Floats, Floats]
    """Distance and elevation of the ground, which continues a model that ends short of the stations."""

    @classmethod
    def of(cls, survey: Survey, traces: Ints) -> Self:
        """The traces of a survey, projected from the map into the section with their offsets kept."""
        source_chainage, receiver_chainage, offset = (
            survey.source_chainage[traces],
            survey.receiver_chainage[traces],
            survey.offset[traces],
        )
        # Abeam of a source that stands off the line, the section has too little offset to stretch.
        abeam = np.abs(offset) > _MOST_STRETCH * np.abs(receiver_chainage - source_chainage)
        receiver_chainage = np.where(abeam, source_chainage + offset / _MOST_STRETCH, receiver_chainage)
        receiver_z = survey.receivers.z[survey.receiver[traces]]
        inline = receiver_chainage - source_chainage
        return cls(
            source_chainage,
            (survey.sources.z - survey.sources.depth)[survey.source[traces]],
            receiver_chainage,
            np.where(abeam, np.interp(receiver_chainage, *survey.surface), receiver_z),
            np.divide(offset, inline, np.ones(len(inline)), where=inline != 0),
            survey.surface,
        )

    def __len__(self) -> int:
        return len(self.source_chainage)

    @cached_property
    def shots(self) -> Groups:
        """The paths that share each source."""
        labels, first = label_rows(self.source_chainage, self.source_z)
        return Groups(labels, len(first), self.receiver_chainage)

    @cached_property
    def span(self) -> tuple[float, float]:
        """The least and the greatest x of any source or receiver."""
        ends = np.concatenate([self.source_chainage, self.receiver_chainage])
        return float(ends.min()), float(ends.max())

    @cached_property
    def max_offset(self) -> float:
        """The longest distance between a path's ends, or 1 m where there is none."""
        return (
            float(
                np.hypot(self.receiver_chainage - self.source_chainage, self.receiver_z - self.source_z).max()
            )
            or 1.0
        )
