"""The settings that stacks and residual statics share."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from nearsurf.statics.quality import Window
from nearsurf.statics.reflections import Conditioning
from nearsurf.steps.settings import Place, Seconds, Settings, Unit, Velocity, WaveChoice

Hertz = Annotated[float | None, Unit("Hz")]


class ReflectionSettings(Settings):
    wave: WaveChoice = Field(
        default=None,
        description="The wave at the receivers: take the newest statics for it. By default the newest of any.",
    )
    velocity: Velocity = Field(
        default=None,
        ge=20,
        title="One velocity",
        description="One stacking velocity for all times and places; by default a field of velocities is used.",
    )
    vp_vs: float | None = Field(
        default=None,
        ge=1,
        le=20,
        title="Vp/Vs",
        description="1 for P or S waves, and above 1 for converted ones. By default 1; for converted waves, "
        "the ratio last used, or 2.",
    )
    first_time: Seconds = Field(
        default=None,
        title="Window from",
        description="Where the window on the reflections starts, in the stack's time; by default at the top.",
    )
    last_time: Seconds = Field(
        default=None,
        title="Window to",
        description="Where the window ends; by default at the end of the records.",
    )
    stretch: Annotated[float, Unit("%"), Place.ADVANCED] = Field(
        default=30,
        gt=0,
        le=1000,
        title="Stretch mute",
        description="Samples that moveout stretches more are muted.",
    )
    gain_window: Annotated[Seconds, Place.ADVANCED] = Field(
        default=None,
        ge=0,
        title="Gain window",
        description="Length of the automatic gain; by default a quarter of the record, and 0 for none.",
    )
    low_cut: Annotated[Hertz, Place.ADVANCED] = Field(
        default=None,
        ge=0,
        title="Low cut",
        description="Lower frequencies are filtered out; by default a third of the dominant one, and 0 for none.",
    )
    high_cut: Annotated[Hertz, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="High cut",
        description="Higher frequencies are filtered out; by default none are.",
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.window.first_time >= self.window.last_time or self.window.first_x >= self.window.last_x:
            raise ValueError("the window must end after it starts")
        return self

    @property
    def conditioning(self) -> Conditioning:
        return Conditioning(self.gain_window, self.low_cut, self.high_cut, self.stretch / 100)

    @property
    def window(self) -> Window:
        limits = {"first_x", "last_x", "first_time", "last_time"}
        return Window(**self.model_dump(include=limits, exclude_none=True))
