"""What can be imported."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from nearsurf.core.waves import WaveName
from nearsurf.formats.header_map import HeaderWord
from nearsurf.formats.record_file import HeaderUnit, SampleFormat
from nearsurf.formats.tables.reading import Column
from nearsurf.steps.importing.column_roles import ROLES, parse_columns
from nearsurf.steps.importing.notation import parse_channels, parse_components
from nearsurf.steps.settings import Flags, Metres, NewName, Seconds, Settings
from nearsurf.survey.components import ComponentName

StatedInterval = Annotated[
    Seconds,
    Field(
        gt=0,
        le=1,
        title="Sample interval",
        description="For headers that give none, or a wrong one; by default theirs.",
    ),
]
StatedSampleFormat = Annotated[
    SampleFormat | None,
    Field(title="Sample format", description="Of SEG-Y floats; by default as their bit patterns show."),
]


def _names_columns(text: str) -> str:
    parse_columns(text)
    return text


class ImportSettings(Settings):
    """Create a project, or add to one. Tables override the headers; picks alone are enough for a project."""

    files: Annotated[tuple[Path, ...], Flags()] = Field(
        default=(),
        title="Records",
        description="SEG-Y, SU, SEG-2 or SEG-D: one file, one for each shot, or a folder or zip of them.",
    )
    geometry: Path | None = Field(
        default=None,
        title="Geometry",
        description="A table of each trace's positions, a list of stations and spreads, or an SPS file.",
    )
    sps: tuple[Path, ...] = Field(
        default=(),
        title="SPS files",
        description="Source, receiver and relation files; one is enough if all are named alike.",
    )
    stations: Path | None = Field(
        default=None,
        title="Stations",
        description="For positions that are station numbers: a table of station, x, y and z; GPX, KML or SEG-P1.",
    )
    topography: Path | None = Field(
        default=None,
        title="Topography",
        description="The elevations: a table of x and z, or of x, y and z; GPX or KML; or a model's surface.",
    )
    picks: Path | None = Field(
        default=None, title="Picks", description="First-arrival times: a table, .sgt, .vs or tx.in."
    )
    model: Path | None = Field(
        default=None,
        title="Model",
        description="A velocity model: a table, Surfer grid, VTK, depth SEG-Y or v.in.",
    )
    wave: WaveName | None = Field(
        default=None,
        title="Wave",
        description="Of the picks and the model. By default what their comments state, or else p.",
    )
    references: Path | None = Field(
        default=None,
        title="References",
        description="For converted waves: a table of the layers at known locations.",
    )
    dtau: Path | None = Field(
        default=None, title="Δτ picks", description="For converted waves: a table of Δτ against p."
    )
    interval: StatedInterval = None
    first_sample_time: Seconds = Field(
        default=None,
        ge=-60,
        le=60,
        title="First sample time",
        description="Time of the first sample after the shot, negative with pre-trigger; by default the headers'.",
    )
    header: tuple[Annotated[str, AfterValidator(lambda text: str(HeaderWord.parse(text)))], ...] = Field(
        default=(),
        title="Header mapping",
        description="FIELD=BYTE[:TYPE][:FACTOR], such as source_x=181:int32:0.01; for SEG-2 a keyword for the byte.",
    )
    header_map: Path | None = Field(
        default=None, title="Saved mapping", description="A header mapping that the import dialog saved."
    )
    header_unit: HeaderUnit | None = Field(
        default=None,
        title="Unit of positions",
        description="For headers that name none, or a wrong one; by default theirs, or else metres.",
    )
    sample_format: StatedSampleFormat = None
    channels: str | None = Field(
        default=None,
        title="Channels",
        description="Those to take from each record, such as 1-24 or 1-24,49-72; 1-72:3 is every third. "
        "By default all.",
    )
    components: str | None = Field(
        default=None,
        title="Components",
        description="What the chosen channels hold, in a list that repeats: vertical,in-line,cross-line; or in "
        "blocks, vertical:24,in-line:24. Also radial and transverse. By default as the headers say.",
    )
    keep_component: ComponentName | None = Field(
        default=None,
        title="Keep only",
        description="The one component to take from multicomponent records; by default all.",
    )
    receiver_line: int | None = Field(
        default=None,
        ge=0,
        title="Line of a 3D survey",
        description="The receiver line to take, from 1; 0 takes all as one. By default a 3D survey is taken whole.",
    )
    spread_first: Metres = Field(
        default=None,
        ge=-1e9,
        le=1e9,
        title="First receiver",
        description="Where the first channel stood for the first shot; by default at 0.",
    )
    spread_spacing: Metres = Field(
        default=None,
        ge=-1e5,
        le=1e5,
        title="Receiver spacing",
        description="Negative where the channels count down the line. By default the receivers stay where they are.",
    )
    spread_roll: Metres = Field(
        default=None,
        ge=-1e6,
        le=1e6,
        title="Roll",
        description="How far the spread moved from one shot to the next; by default not at all.",
    )
    shot_positions: str | None = Field(
        default=None,
        title="Shot positions",
        description='One for each shot in order, such as "-5 23 51"; or the first alone, to roll with the spread.',
    )
    distances: Literal["horizontal", "slope", "slope-topography"] | None = Field(
        default=None,
        title="Distances",
        description="Slope if all were taped along the ground; slope-topography if only the topography's were. "
        "By default horizontal.",
    )
    pick_columns: Literal["positions", "channels"] | None = Field(
        default=None,
        title="Pick columns",
        description="Of picks with no headings: source x, receiver x, time; or shot, channel, time. "
        "By default whichever fits the line.",
    )
    time_unit: Literal["s", "ms", "us"] | None = Field(
        default=None,
        title="Unit of picks",
        description="Where their heading names none; by default told from the velocities.",
    )
    length_unit: Literal["m", "ft", "us-ft", "km", "dm", "cm", "mm", "yd"] | None = Field(
        default=None,
        title="Unit of lengths",
        description="In geometry, stations, topography and picks, where a heading names none; by default metres.",
    )
    columns: tuple[Annotated[str, AfterValidator(_names_columns)], ...] = Field(
        default=(),
        title="Columns",
        description="What each column of a table holds: TABLE=ROLE[:UNIT],... such as "
        "stations=station,northing,easting,elevation:ft,- where - skips one. With one table, TABLE= may be left out.",
    )
    track_start: Metres = Field(
        default=None,
        ge=-1e9,
        le=1e9,
        title="Start of a track",
        description="For stations without numbers, such as a GPS track: the line's position at the first point.",
    )
    downhole: Literal["reciprocal", "omit"] | None = Field(
        default=None,
        title="Receivers down a hole",
        description="Take their picks as those of buried shots (reciprocal), or omit them; by default refused.",
    )
    keep_far_stations: bool = Field(
        default=False,
        title="Keep far stations",
        description="Import stations that lie far from all others, in order to look at them.",
    )
    name: NewName = None

    @property
    def tables(self) -> list[Path]:
        return [*(value for _, value in self if isinstance(value, Path)), *self.sps]

    @property
    def has_spread(self) -> bool:
        return bool(self.spread_spacing or self.shot_positions)

    def columns_of(self, table: str) -> tuple[Column, ...]:
        """Those that the user has named for the table of this setting."""
        texts = (text if "=" in text else f"{table}={text}" for text in self.columns)
        return next((columns for name, columns in map(parse_columns, texts) if name == table), ())

    @field_validator("channels", "components", mode="before")
    @classmethod
    def _as_text(cls, value: object) -> object:
        """Scripts may give a list, or one channel."""
        if isinstance(value, list | tuple | range):
            return ",".join(map(str, value))
        return str(value) if isinstance(value, int) else value

    @field_validator("channels", "components")
    @classmethod
    def _can_be_read(cls, text: str | None, info: ValidationInfo) -> str | None:
        if text is not None:
            (parse_channels if info.field_name == "channels" else parse_components)(text)
        return text

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if not self.spread_spacing and (
            self.spread_first is not None or self.spread_spacing == 0 or self.spread_roll
        ):
            raise ValueError("the spread needs a receiver spacing other than zero")
        if self.geometry and self.sps:
            raise ValueError("both a geometry table and SPS files are named")
        given = [table for table in ROLES if getattr(self, table)]
        named = [parse_columns(text)[0] or (given[0] if len(given) == 1 else None) for text in self.columns]
        if len(set(named) & set(given)) < len(named):
            raise ValueError(
                "each list of columns (--columns) needs a table of its own, as in stations=station,x,z"
            )
        for table in given:
            self.columns_of(table)
        mends = self.header or self.header_unit or self.has_spread or self.distances == "slope"
        if not (self.files or self.tables or mends or self.components) and self.first_sample_time is None:
            raise ValueError("no file is named for import")
        return self
