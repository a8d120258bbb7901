"""The options of the automatic picker: phase, offset range and time corridor."""

from dataclasses import dataclass, field
from enum import StrEnum

from nearsurf.core.arrays import Floats
from nearsurf.signal.filters import FrequencyFilter


class Phase(StrEnum):
    """The point of the first arrival that is timed."""

    ONSET = "onset"
    PEAK = "peak"
    TROUGH = "trough"
    ZERO_CROSSING = "zero-crossing"


class Source(StrEnum):
    """What the wavelet is like: causal from a hammer or a charge, zero-phase from a correlated sweep."""

    IMPULSIVE = "impulsive"
    VIBROSEIS = "vibroseis"


@dataclass(frozen=True, eq=False)
class Corridor:
    """By trace of the survey, the times in seconds between which its pick must lie; NaN for no limit."""

    earliest: Floats
    latest: Floats


@dataclass(frozen=True)
class PickOptions:
    """The offset limits are in metres, and hold on both sides of the source."""

    phase: Phase | None = None
    """None for the onset of an impulsive source, and the main lobe of vibroseis."""
    min_offset: float | None = None
    max_offset: float | None = None
    corridor: Corridor | None = None
    band: FrequencyFilter = field(default_factory=FrequencyFilter)
    """The user's filter, which the records pass first."""
    source: Source | None = None
    """None to tell it from the records."""
    marked_correlated: bool = False
    """Whether their headers say that they are correlated vibroseis."""
