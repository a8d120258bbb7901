"""What a project keeps of a plus-minus or GRM interpretation besides its model."""

from dataclasses import dataclass

from nearsurf.core.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class ReciprocalTimes:
    """A value for each side of a shot that has head waves, in order along the line."""

    x: Floats
    forward: Bools
    """Whether the waves run toward larger x."""
    mismatch: Floats
    """Seconds by which its reciprocal times are later than those of the shots around it."""
    gap: Floats
    """Metres from the shot to the nearest receiver that recorded the opposite direction; 0 among them."""


@dataclass(frozen=True, eq=False)
class ReciprocalCurves:
    """Metres and seconds; NaN where the picks give no value."""

    x: Floats
    """Of the receivers."""
    forward: Floats
    reverse: Floats
    """The composite head-wave curves, each at the level of its outermost shot."""
    xy: Floats
    """The separations that were tried. The rest have a row for each."""
    midpoint: Floats
    velocity_analysis: Floats
    """Half the minus time."""
    time_depth: Floats
    """Half the plus time."""
    chosen: int
    """The row from which the model was made."""
    reciprocal_times: ReciprocalTimes
