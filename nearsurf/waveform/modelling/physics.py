"""What is modelled, and the cell and time step that it needs."""

import math
from dataclasses import dataclass
from typing import Literal

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import round_to_digits
from nearsurf.waveform.propagation.stencil import SECOND_DERIVATIVE

# The CFL stability limit. The shortest wave of the grid makes every term of the stencil add up.
COURANT_LIMIT = math.sqrt(2 / (2 * sum(map(abs, SECOND_DERIVATIVE)) + SECOND_DERIVATIVE[0]))
_SAFETY = 0.95  # of the CFL limit, which is derived for the interior and not for the PML or the free surface
# The default, and the least without a warning. The stencil's phase velocity along an axis is then 0.5% and 2%
# low.
_CELLS_PER_WAVELENGTH, _FEWEST_CELLS = 4.5, 3.5
# Likewise in time, where the phase velocity is high by (π / steps)² / 6: 0.3% and 1.1%.
_STEPS_PER_PERIOD, _FEWEST_STEPS = 24, 12


@dataclass(frozen=True)
class Physics:
    """The top boundary condition, the recorded quantity and any stated discretisation."""

    top: Literal["free", "absorbing"] = "free"
    records: Literal["pressure", "velocity"] | None = None
    """Velocity is vertical and positive down. By default it goes with a free top, and pressure with the other."""
    cell: float | None = None
    time_step: float | None = None
    """Metres and seconds. By default both follow from the model and the band."""

    def __post_init__(self) -> None:
        if self.top == "free" and self.records == "pressure":
            raise InputError(
                "Pressure is zero on a free surface, where the receivers stand.",
                "Model particle velocity, or choose an absorbing top.",
            )

    @property
    def records_velocity(self) -> bool:
        """Whether receivers are geophones, as they must be on a free surface."""
        return self.top == "free" or self.records == "velocity"


def choose_cell(physics: Physics, slowest: float, frequency: float, monitor: Monitor) -> float:
    """The cell for acoustic waves up to this frequency."""
    return checked_cell(physics.cell, slowest, frequency, (_CELLS_PER_WAVELENGTH, _FEWEST_CELLS), monitor)


def checked_cell(
    stated: float | None, slowest: float, frequency: float, cells: tuple[float, float], monitor: Monitor
) -> float:
    """The stated cell, with a warning where it is too coarse. `cells` to a wavelength: the default and the fewest."""
    wavelength = slowest / frequency
    fitting = round_to_digits(wavelength / cells[0])
    if stated and wavelength / stated < cells[1]:
        monitor.warn(
            f"Cells of {stated:g} m give {wavelength / stated:.1f} to a wavelength at "
            f"{frequency:.0f} Hz and {slowest:.0f} m/s, so waves will disperse. Use {fitting:g} m or less."
        )
    return stated or fitting


def choose_time_step(
    physics: Physics, cell: float, fastest: float, frequency: float, monitor: Monitor
) -> float:
    """The time step for acoustic waves up to this frequency."""
    stable = COURANT_LIMIT * cell / fastest
    return checked_time_step(physics.time_step, stable, (cell, fastest), frequency, monitor)


def checked_time_step(
    stated: float | None, stable: float, cause: tuple[float, float], frequency: float, monitor: Monitor
) -> float:
    """The stated step, which is refused where it is unstable, or else the longest that is accurate.

    `cause` is the cell and the fastest velocity, from which the `stable` limit came.
    """
    cell, fastest = cause
    fitting = min(_SAFETY * stable, 1 / (_STEPS_PER_PERIOD * frequency))
    if stated and stated >= stable:
        raise InputError(
            f"A time step of {1e3 * stated:.3g} ms is unstable: with cells of {cell:g} m and velocities up to "
            f"{fastest:.0f} m/s the limit is {1e3 * stable:.3g} ms.",
            f"Use {1e3 * fitting:.3g} ms, or leave the time step out.",
        )
    if stated and stated * frequency * _FEWEST_STEPS > 1:
        monitor.warn(
            f"A time step of {1e3 * stated:.3g} ms gives {1 / (stated * frequency):.1f} to a period at "
            f"{frequency:.0f} Hz, so waves will run ahead. Use {1e3 * fitting:.3g} ms or less."
        )
    return stated or fitting
