"""Units other than ours, and the velocities that betray a file whose units are not what they seem."""

from pathlib import Path

from nearsurf.core.errors import InputError

FOOT = 0.3048
SLOWEST = 20.0  # m/s; a model with anything less is in other units
_FIRST_BREAKS = (30.0, 15_000.0)  # m/s; narrower than the factor between seconds and milliseconds


def is_plausible(velocity: float) -> bool:
    """For the median of offset over time, in m/s."""
    return _FIRST_BREAKS[0] <= velocity <= _FIRST_BREAKS[1]


def implausible(velocity: float, mend: str, path: Path) -> InputError:
    return InputError(
        f"The times and positions imply velocities near {velocity:.3g} m/s, which no ground has.", mend, path
    )
