"""How a project's sections and traveltime curves are displayed."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from nearsurf.core.waves import Wave
from nearsurf.project.project import Project
from nearsurf.steps.kept import kept_settings
from nearsurf.steps.sections.palettes import PaletteName
from nearsurf.steps.settings import Metres, Settings, Velocity

TRAVELTIMES = "traveltimes"
_SECTION = "section"
_OF_ONE_WAVE = {"min_velocity", "max_velocity", "contour_interval"}
_FASTEST = 20_000  # m/s; twice any rock's


class SectionSettings(Settings):
    """How velocity sections are drawn."""

    palette: PaletteName = Field(
        default="viridis",
        title="Palette",
        description="The colour map. Rainbow is the classic one; viridis and cividis also read in grey print.",
    )
    reverse_palette: bool = Field(
        default=False, title="Reverse the palette", description="Exchange the colours of slow and fast."
    )
    min_velocity: Velocity = Field(
        default=None,
        ge=0,
        le=_FASTEST,
        title="Colours from",
        description="The low end of the colour range; by default the model's. P and S each have their own.",
    )
    max_velocity: Velocity = Field(
        default=None,
        ge=1,
        le=_FASTEST,
        title="Colours to",
        description="The high end of the colour range; by default the model's. P and S each have their own.",
    )
    colour_steps: int | None = Field(
        default=None,
        ge=2,
        le=64,
        title="Colour steps",
        description="The number of colour bands; by default the colours are continuous.",
    )
    contours: bool = Field(default=True, title="Contours", description="Draw a grid's velocity contours.")
    contour_interval: Velocity = Field(
        default=None,
        ge=1,
        le=_FASTEST,
        title="Contour interval",
        description="By default a round value that gives about eight contours.",
    )
    velocity_labels: bool = Field(
        default=True, title="Velocity labels", description="Write velocities on contours and in layers."
    )
    vertical_axis: Literal["elevation", "depth"] = Field(
        default="elevation", title="Vertical axis", description="Elevation, or depth below the surface."
    )
    max_depth: Metres = Field(
        default=None,
        ge=0.1,
        le=1e5,
        title="Down to depth",
        description="By default a little below the deepest interface or ray.",
    )
    exaggeration: float | None = Field(
        default=None,
        ge=0.1,
        le=200,
        title="Vertical exaggeration",
        description="1 is true scale. By default the section fills its room.",
    )
    unreached: Literal["trim", "fade", "show"] = Field(
        default="trim",
        title="Below the rays",
        description="What becomes of a grid's ground outside the smooth outline of its ray coverage.",
    )
    boreholes: Path | None = Field(
        default=None,
        title="Boreholes",
        description="A table of borehole logs, with the columns borehole, x, depth and description.",
    )

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.min_velocity is not None and self.max_velocity and self.min_velocity >= self.max_velocity:
            raise ValueError("the colour range must run from a lower velocity to a higher")
        return self


class TraveltimeSettings(Settings):
    """How traveltime curves are drawn."""

    all_shots: bool = True
    time_up: bool = False


def section_settings(project: Project, wave: Wave | None) -> SectionSettings:
    """P and S sections look alike, but for their velocities."""
    velocities = kept_settings(project, _group_of(wave), SectionSettings).model_dump(include=_OF_ONE_WAVE)
    return kept_settings(project, _SECTION, SectionSettings).model_copy(update=velocities)


def section_groups(wave: Wave | None, settings: SectionSettings) -> dict[str, SectionSettings]:
    """What is to be kept, and under which names."""
    parts = {_SECTION: set(SectionSettings.model_fields) - _OF_ONE_WAVE, _group_of(wave): _OF_ONE_WAVE}
    return {name: SectionSettings(**settings.model_dump(include=keys)) for name, keys in parts.items()}


def traveltime_settings(project: Project) -> TraveltimeSettings:
    return kept_settings(project, TRAVELTIMES, TraveltimeSettings)


def _group_of(wave: Wave | None) -> str:
    return f"{_SECTION}/{(wave or Wave.P).value}"
