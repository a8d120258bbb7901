"""How traces are processed and drawn for the eye. None of it reaches a result unasked."""

from dataclasses import dataclass, field
from enum import Enum

from nearsurf.core.arrays import Samples
from nearsurf.signal.filters import FrequencyFilter
from nearsurf.signal.gain import automatic_gain

_AGC_WINDOWS_IN_A_TRACE = 8


class Mode(Enum):
    """The ways to draw a trace; the values are their labels."""

    AREA = "Variable area"
    WIGGLE = "Wiggle"
    DENSITY = "Variable density"


@dataclass(frozen=True)
class Style:
    """What changes the drawing of traces without changing their samples."""

    mode: Mode = Mode.AREA
    gain_db: float = 0.0
    balanced: bool = True
    """Each trace is scaled by its own amplitude within the view; otherwise all share one scale."""
    colours: str = "grey"


@dataclass(frozen=True)
class Processing:
    """A filter and then AGC, with its window in seconds, for display only."""

    agc: bool = False
    agc_window: float | None = None
    band: FrequencyFilter = field(default_factory=FrequencyFilter)

    def applied_to(self, samples: Samples, interval: float) -> Samples:
        if self.band:
            samples = self.band.apply(samples, interval)
        if self.agc:
            window = self.agc_window or samples.shape[1] * interval / _AGC_WINDOWS_IN_A_TRACE
            samples = automatic_gain(samples, interval, window)
        return samples
