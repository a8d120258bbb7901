"""What can be imported."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from nearsurf.steps.settings import Flags, NewName, Seconds, Settings


class ImportSettings(Settings):
    """Create a project, or add to one. Tables override the headers; picks alone are enough for a project."""

    files: Annotated[tuple[Path, ...], Flags()] = Field(
        (), title="Records", description="SEG-Y, SU or SEG-2: one file, or one for each shot."
    )
    geometry: Path | None = Field(
        None, title="Geometry", description="A table of each trace's source and receiver positions."
    )
    topography: Path | None = Field(
        None,
        title="Topography",
        description="A table of x and z, or of x, y and z, that gives the elevations.",
    )
    picks: Path | None = Field(
        None, title="Picks", description="A table of positions and first-arrival times."
    )
    model: Path | None = Field(None, title="Model", description="A table of a velocity model.")
    references: Path | None = Field(
        None, title="References", description="For converted waves: a table of the layers at known locations."
    )
    dtau: Path | None = Field(
        None, title="Δτ picks", description="For converted waves: a table of Δτ against p."
    )
    interval: Seconds = Field(
        None,
        gt=0,
        le=1,
        title="Sample interval",
        description="For records whose headers give none, or a wrong one.",
    )
    first_sample_time: Seconds = Field(
        None,
        ge=-60,
        le=60,
        title="First sample time",
        description="Time of the first sample after the shot, negative with pre-trigger; by default the headers'.",
    )
    name: NewName = None

    @property
    def tables(self) -> list[Path]:
        return [value for _, value in self if isinstance(value, Path)]

    @model_validator(mode="after")
    def _has_something(self) -> Self:
        if not self.files and not self.tables and self.first_sample_time is None:
            raise ValueError("no file is named for import")
        return self
