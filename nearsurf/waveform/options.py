"""What a waveform inversion is given."""

from dataclasses import dataclass, field
from typing import Literal

from nearsurf.core.arrays import Floats
from nearsurf.models.convert import Model
from nearsurf.survey.gather import ReadGather
from nearsurf.survey.survey import Survey
from nearsurf.waveform.physics import Physics
from nearsurf.waveform.rrsd import Rrsd
from nearsurf.waveform.sampling import Band
from nearsurf.waveform.wavelets import Wavelet


@dataclass(frozen=True, eq=False)
class Evidence:
    survey: Survey
    read: ReadGather
    start: Model
    picks: Floats | None = None
    """A time or NaN for each trace. Where there is none, the window hangs on the start's first arrival."""
    wavelet: Wavelet | None = None
    """Without one, each shot's source is estimated."""
    rrsd: Rrsd | None = None
    """Without them, only waveforms are fitted."""


@dataclass(frozen=True)
class InversionOptions:
    """What is None or empty is derived from the evidence."""

    bands: tuple[Band, ...] = ()
    """A stage for each, in this order."""
    physics: Physics = field(default_factory=Physics)
    iterations: int = 30
    """The most in each stage."""
    method: Literal["lbfgs", "cg"] = "lbfgs"
    window_periods: float | None = None
    """How long the window stays open after the first arrival, in periods of each band's centre."""
    min_offset: float | None = None
    max_offset: float | None = None
    shots: tuple[int, ...] = ()
    """Indices into the survey's shots."""
    min_velocity: float | None = None
    max_velocity: float | None = None
    smoothing: float | None = None
    """Metres along the line over which updates are smoothed, as a standard deviation; half that in depth."""
    normalise: bool = True
    """Fit the shape of each trace and not its strength."""
    point_source: bool | None = None
    """Correct records from three dimensions to two; by default where the source is estimated."""
    rrsd_weight: float | None = None
    """On the RRSD goal, which is 1 for the start; the waveform goal is 1 where nothing is explained."""
    rrsd_norm: Literal["l2", "l1"] = "l2"
    rrsd_use: Literal["joint", "first", "alone"] = "joint"
    """With the waveforms, or to improve the start before them, or with no waveforms at all."""
    rrsd_base_z: float | None = None
    """The elevation down to which vertical times count."""
