"""The settings of a waveform inversion."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.project.entries import Kind
from nearsurf.steps.settings import (
    Flags,
    Metres,
    NewName,
    Place,
    ResultName,
    Settings,
    Unit,
    Velocity,
    spelled_with_colons,
)
from nearsurf.steps.waveform.common import MEMORY, Cell, Gigabytes, Records, Scheduler, TimeStep, Top
from nearsurf.waveform.fwi.options import InversionOptions
from nearsurf.waveform.modelling.physics import Physics
from nearsurf.waveform.preprocessing.sampling import Band

RRSD_SETTINGS = ("rrsd_name", "rrsd_use", "rrsd_weight", "rrsd_norm", "rrsd_base_z")
_NAMED_AS_OPTIONS = (
    "bands", "iterations", "method", "window_periods", "min_offset", "max_offset", "min_velocity",
    "max_velocity", "smoothing", "normalise", "rrsd_weight", "rrsd_norm", "rrsd_use", "rrsd_base_z",
    "pick_weight", "norm",
)  # fmt: skip
# By default. One shot in eight is missed little; of fewer than six, any one would leave a gap in the model.
_HOLD_OUT, _FEWEST_TO_HOLD_OUT = 8, 6


class WaveformSettings(Settings):
    """Invert the early arrivals of the records, and RRSD where they were measured, for a velocity grid."""

    start: Annotated[str | None, ResultName(Kind.MODEL, wave=Wave.P)] = Field(
        default=None, title="Start", description="The model to start from; by default the newest."
    )
    wavelet: Path | None = Field(
        default=None,
        title="Wavelet",
        description="The source, as a table of time_s and amplitude; by default each shot's is estimated.",
    )
    bands: Annotated[tuple[Band, ...], spelled_with_colons(Band), Flags(("--band",)), Unit("Hz")] = Field(
        default=(),
        title="Bands",
        description="LOW:HIGH for each stage, in order; by default from the first arrivals' spectrum.",
    )
    top: Top = "free"
    iterations: int = Field(
        default=30,
        ge=0,
        le=10_000,
        title="Iterations",
        description="The most in each stage; 0 only measures the misfit.",
    )
    rrsd: bool | None = Field(
        default=None,
        title="Fit RRSD",
        description="Add RRSD as a second goal; by default where the project has them.",
    )
    rrsd_use: Literal["joint", "first", "alone"] = Field(
        default="joint",
        title="RRSD use",
        description="Fit them with the waveforms, before them to improve the start, or with no waveforms.",
    )
    name: NewName = None
    window_on: Annotated[Literal["picks", "model"] | None, Place.ADVANCED] = Field(
        default=None,
        title="Window on",
        description="Hang the window on the picks or on the start's first arrivals; by default on picks, if any.",
    )
    picks_name: Annotated[str | None, ResultName(Kind.PICKS, wave=Wave.P), Place.ADVANCED] = Field(
        default=None, title="Picks", description="The P-wave pick set to use; by default the newest."
    )
    pick_weight: Annotated[float, Place.ADVANCED] = Field(
        default=InversionOptions().pick_weight,
        ge=0,
        le=1e3,
        title="Pick weight",
        description="How firmly the picks hold the model, as a share of each stage's first misfit; 0 lets it go.",
    )
    norm: Annotated[Literal["l2", "cauchy"] | None, Place.ADVANCED] = Field(
        default=None,
        title="Norm",
        description="Cauchy's forgives traces that acoustics cannot fit; it is the default without a wavelet.",
    )
    window_periods: Annotated[float | None, Unit("periods"), Place.ADVANCED] = Field(
        default=None,
        ge=0.25,
        le=100,
        title="Window",
        description="How long it stays open after the first arrival; by default 4 periods with a wavelet, else 2.",
    )
    min_offset: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        ge=0,
        title="Nearest offset",
        description="Leave out nearer traces; by default a quarter of the shortest wavelength.",
    )
    max_offset: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Farthest offset",
        description="Leave out farther traces, and model a third as deep; by default the line's longest.",
    )
    hold_out: Annotated[int | None, Place.ADVANCED] = Field(
        default=None,
        ge=0,
        title="Hold out",
        description="Leave out every Nth shot, as a test of the result; by default every eighth, and with 0 none.",
    )
    method: Annotated[Literal["lbfgs", "cg"], Place.ADVANCED] = Field(
        default="lbfgs", title="Method", description="L-BFGS, or nonlinear conjugate gradients."
    )
    min_velocity: Annotated[Velocity, Place.ADVANCED] = Field(
        default=None,
        ge=20,
        title="Least velocity",
        description="A lower bound on the model; by default 0.6 of the start's least.",
    )
    max_velocity: Annotated[Velocity, Place.ADVANCED] = Field(
        default=None,
        ge=20,
        le=20_000,
        title="Greatest velocity",
        description="An upper bound on the model; by default 1.25 of the start's greatest.",
    )
    smoothing: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        ge=0,
        le=1e4,
        title="Smoothing",
        description="Of the updates along the line; by default from the shortest wavelength and the shots' spacing.",
    )
    normalise: Annotated[bool, Place.ADVANCED] = Field(
        default=True,
        title="Normalise traces",
        description="Fit the shape of each trace and not its strength.",
    )
    source: Annotated[Literal["point", "line"] | None, Place.ADVANCED] = Field(
        default=None,
        title="Source",
        description="Records of a point source are corrected to 2D; by default point unless a wavelet is given.",
    )
    rrsd_name: Annotated[str | None, ResultName(Kind.RRSD), Place.ADVANCED] = Field(
        default=None, title="RRSD", description="The measurement to fit; by default the newest."
    )
    rrsd_weight: Annotated[float | None, Place.ADVANCED] = Field(
        default=None,
        ge=0,
        le=1e6,
        title="RRSD weight",
        description="On their goal, which is 1 for the start; by default 0.3 of each stage's first misfit.",
    )
    rrsd_norm: Annotated[Literal["l2", "l1"], Place.ADVANCED] = Field(
        default="l2", title="RRSD norm", description="Least squares, or L1, which gives wild values less say."
    )
    rrsd_base_z: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        title="RRSD base",
        description="The elevation down to which vertical times count; by default under 85% of the start's delay.",
    )
    records: Records = None
    cell: Cell = None
    time_step: TimeStep = None
    memory: Gigabytes = MEMORY
    scheduler: Scheduler = None
    unfinished: Annotated[Literal["resume", "keep", "discard"] | None, Place.IN_A_VIEW] = Field(
        default=None,
        title="Unfinished run",
        description="After a cancel or a crash: go on with the run, keep its last iteration, or drop it.",
    )

    def options(self, shots: int) -> InversionOptions:
        """For a line of so many shots."""
        if self.hold_out and self.hold_out > shots:
            raise InputError(f"The line has only {shots} shots.", "Hold out a larger share of them.")
        if self.hold_out == 1:
            raise InputError(
                "Holding out every shot leaves none to invert.", "Give 2 or more, or 0 for none."
            )
        held = set(self.held_out(shots))
        return InversionOptions(
            physics=Physics(self.top, self.records, self.cell, self.time_step),
            shots=tuple(shot for shot in range(shots) if shot not in held) if held else (),
            point_source=None if self.source is None else self.source == "point",
            **{name: getattr(self, name) for name in _NAMED_AS_OPTIONS},
        )

    def held_out(self, shots: int) -> tuple[int, ...]:
        by_default = min(_HOLD_OUT, shots) if shots >= _FEWEST_TO_HOLD_OUT else 0
        every = by_default if self.hold_out is None else self.hold_out
        return tuple(range(every // 2, shots, every)) if every else ()
