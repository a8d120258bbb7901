"""The settings of statics to a datum."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from nearsurf.core.waves import WaveName
from nearsurf.project.entries import Kind
from nearsurf.steps.settings import (
    Flags,
    Metres,
    ModelName,
    ModelWave,
    NewName,
    Place,
    ResultName,
    Settings,
    Velocity,
    spelled_with_colons,
)

GRID_BASES = ("base_velocity", "base_depth", "base_elevation", "base")
ONLY_RAYPATH = ("model_free", "dtau", "references")
RAYPATH_SETTINGS = ("raypath", *ONLY_RAYPATH)
_WITH_RAYPATH = (*RAYPATH_SETTINGS, "model", "wave", "datum", "replacement_velocity", "stack_check", "name")
StackCheckChoice = Annotated[
    bool,
    Place.ADVANCED,
    Field(
        title="Check on a stack",
        description="Where the records hold reflections, stack with these statics, with elevation statics and "
        "with none.",
    ),
]


@dataclass(frozen=True)
class BasePoint:
    x: float
    z: float


class StaticsSettings(Settings):
    """Compute source and receiver statics to a flat or floating datum, through a model."""

    model: ModelName = None
    wave: ModelWave = None
    source_wave: Annotated[WaveName | None, Place.ADVANCED] = Field(
        default=None,
        title="Wave at the sources",
        description="With an S model: p for converted waves, whose sources keep their P statics, or s for an "
        "S source. By default as in the records that the model came from.",
    )
    elevation_only: bool = Field(
        default=False,
        title="Elevation only",
        description="Leave the weathering in: correct for topography alone.",
    )
    datum: Metres = Field(
        default=None,
        title="Datum",
        description="Elevation of the datum; by default that of the highest station.",
    )
    floating: bool = Field(
        default=False,
        title="Floating datum",
        description="Correct to the smoothed surface, and leave the rest of the way for after moveout.",
    )
    replacement_velocity: Velocity = Field(
        default=None,
        ge=20,
        title="Replacement velocity",
        description="Fills from the base of the weathering to the datum; by default the velocity under that base.",
    )
    replaced_layers: int | None = Field(
        default=None,
        ge=1,
        title="Layers replaced",
        description="How many layers of a layered model count as weathering; by default all.",
    )
    base_velocity: Velocity = Field(
        default=None,
        ge=20,
        title="Base at velocity",
        description="A grid is replaced down to this contour; by default a little below its rays' usual velocity.",
    )
    base_depth: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Base at depth",
        description="A grid is replaced down to this depth below the smoothed surface, and not to a contour.",
    )
    base_elevation: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        title="Base at elevation",
        description="A grid is replaced down to this level, and not to a contour.",
    )
    base: Annotated[
        tuple[BasePoint, ...], spelled_with_colons(BasePoint), Flags(("--base-point",)), Place.IN_A_VIEW
    ] = Field(
        default=(),
        title="Base points",
        description="A grid is replaced down to a line through points, each as X:Z.",
    )
    base_smoothing: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Base smoothed over",
        description="Width of the running mean over a contour or a depth; by default four times the contour's depth.",
    )
    intermediate_datum: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        title="Intermediate datum",
        description="Strip the model on down to this elevation, where its base is higher; by default there is none.",
    )
    floating_width: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Floating datum over",
        description="Width of the running mean that makes a floating datum; by default the longest offset.",
    )
    long_wavelength: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Long wavelengths from",
        description="Width of the running mean that splits long from short; by default the longest offset.",
    )
    upholes: Annotated[bool, Place.ADVANCED] = Field(
        default=True,
        title="Tie to upholes",
        description="Tie P statics to the uphole times, where there are any: those of the imported SPS files, of "
        "header byte 95, or the picks at the tops of the holes.",
    )
    uphole_file: Annotated[Path | None, Place.ADVANCED] = Field(
        default=None,
        title="Uphole file",
        description="Tie the statics to the uphole times of an SPS source file.",
    )
    trigger_delays: Annotated[bool, Place.ADVANCED] = Field(
        default=True,
        title="Correct trigger delays",
        description="Take the trigger delays that the model found off the sources, as residual statics.",
    )
    stack_check: StackCheckChoice = True
    raypath: Annotated[bool, Place.IN_A_VIEW] = Field(
        default=False,
        title="Raypath-dependent",
        description="S-wave receiver statics that vary with slowness.",
    )
    model_free: Annotated[bool, Place.IN_A_VIEW] = Field(
        default=False, title="Model-free", description="Take raypath statics straight from the measured Δτ."
    )
    dtau: Annotated[str | None, ResultName(Kind.DTAU), Place.IN_A_VIEW] = Field(
        default=None, title="Δτ picks", description="For model-free raypath statics; by default the newest."
    )
    references: Annotated[str | None, ResultName(Kind.REFERENCES), Place.IN_A_VIEW] = Field(
        default=None, title="References", description="For model-free raypath statics; by default the newest."
    )
    name: NewName = None

    @model_validator(mode="after")
    def _agree(self) -> Self:
        given = set(self.model_dump(exclude_defaults=True))
        if len(given.intersection(GRID_BASES)) > 1:
            raise ValueError("the base is either a velocity, a depth, an elevation or picked points")
        if self.raypath and (unused := sorted(given.difference(_WITH_RAYPATH))):
            raise ValueError(f"raypath statics take no {unused[0].replace('_', ' ')} setting")
        if self.raypath and self.wave == "p":
            raise ValueError("raypath statics are for S waves")
        if not self.raypath and given.intersection(ONLY_RAYPATH):
            raise ValueError("--model-free, --dtau and --references go with --raypath")
        return self
