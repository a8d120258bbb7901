"""Settings are declared once. A command's flags, the window's form and the stored history all read them here."""

import types
from dataclasses import MISSING, dataclass, fields
from enum import Enum
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, ValidationError
from pydantic.fields import FieldInfo

from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave, WaveName
from nearsurf.project.entries import Kind
from nearsurf.project.wanted import Wanted

_Mark = TypeVar("_Mark")


@dataclass(frozen=True)
class Unit:
    symbol: str


@dataclass(frozen=True)
class ResultName:
    """Marks a setting that names one of the project's results, and says which of them fit."""

    kind: Kind
    newest_by_default: bool = True
    holding: type | tuple[type, ...] = object
    wave: Wave | None = None
    """None where the step takes either wave, so long as all its inputs are of the same."""

    def wanted(self, wave: Wave | None) -> Wanted:
        """For a run of the step on this wave."""
        return Wanted(self.kind, self.holding, self.wave or wave)


@dataclass(frozen=True)
class Flags:
    """How a command spells a setting, where that is not --its-name. No flags makes it positional."""

    names: tuple[str, ...] = ()


class Place(Enum):
    """Where a form shows a setting that is not among the main ones."""

    ADVANCED = "advanced"
    IN_A_VIEW = "in a view"


Metres = Annotated[float | None, Unit("m")]
Seconds = Annotated[float | None, Unit("s")]
Velocity = Annotated[float | None, Unit("m/s")]
PicksName = Annotated[
    str | None,
    ResultName(Kind.PICKS),
    Field(title="Picks", description="The pick set to use; by default the newest."),
]
ModelName = Annotated[
    str | None,
    ResultName(Kind.MODEL),
    Field(title="Model", description="The model to use; by default the newest that fits."),
]
PModelName = Annotated[
    str | None,
    ResultName(Kind.MODEL, wave=Wave.P),
    Field(title="Model", description="The P-wave model to use; by default the newest."),
]
WaveChoice = Annotated[
    WaveName | None,
    Place.IN_A_VIEW,
    Field(title="Wave", description="Take only inputs of this wave; by default that of the newest."),
]
ModelWave = Annotated[
    WaveChoice,
    Field(
        description="Take the newest model of this wave; by default P, or S where the project has no P model."
    ),
]
NewName = Annotated[
    Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)] | None,
    Field(title="Name", description="A name for the result. One that is in use gets a number."),
]


def spelled_with_colons(record: type) -> BeforeValidator:
    """For a tuple of small dataclasses: each may also be given as a sequence, or as text such as 6:10."""
    names = [field.name for field in fields(record)]
    needed = sum(field.default is MISSING for field in fields(record))

    def read(item: Any) -> Any:
        values = item.split(":") if isinstance(item, str) else item
        if not isinstance(values, list | tuple):
            return item
        if len(values) not in (needed, len(names)):
            raise ValueError(f"it should be {':'.join(names).upper()}")
        return dict(zip(names, values, strict=False))

    return BeforeValidator(lambda items: [read(item) for item in items])


@dataclass(frozen=True)
class SettingInfo:
    name: str
    title: str
    help: str
    type: Any
    """Of one value."""
    many: bool
    optional: bool
    """None is allowed, and stands for a value derived from the data."""
    required: bool
    default: Any
    unit: str
    choices: tuple[str, ...]
    bounds: tuple[float | None, float | None]
    result: ResultName | None
    flags: tuple[str, ...]
    place: Place | None


class Settings(BaseModel):
    # A name that starts with model_ is about a velocity model, and no business of pydantic's.
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True, protected_namespaces=()
    )


_Settings = TypeVar("_Settings", bound=Settings)


def validated(kind: type[_Settings], values: dict[str, Any]) -> _Settings:
    """Settings from a user's values; a bad one is reported by its title."""
    try:
        return kind(**values)
    except ValidationError as error:
        first = error.errors()[0]
        problem = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        info = next((info for info in describe(kind) if (info.name,) == first["loc"][:1]), None)
        if info is None:
            raise InputError(f"The settings do not agree: {problem}.", "Change one of them.") from None
        named = f"{info.title} ({info.flags[0]})" if info.flags else info.title
        # A form may have taken it in another unit.
        out_of_range = info.unit and first["type"].startswith(("greater_than", "less_than"))
        given = f"{first['input']} {info.unit}" if out_of_range else repr(first["input"])
        raise InputError(f"{named} cannot be {given}: {problem}.", info.help) from None


def restored(kind: type[_Settings], stored: dict[str, Any], folder: Path) -> _Settings:
    """Settings as a project in this folder keeps them, with paths relative to it."""
    values = dict(stored)
    for info in describe(kind):
        if info.type is Path and (given := stored.get(info.name)):
            values[info.name] = [folder / path for path in given] if info.many else folder / given
    return validated(kind, values)


def describe(kind: type[Settings]) -> list[SettingInfo]:
    return [_describe(name, field) for name, field in kind.model_fields.items()]


def _describe(name: str, field: FieldInfo) -> SettingInfo:
    def mark(kind: type[_Mark]) -> _Mark | None:
        return next((item for item in field.metadata if isinstance(item, kind)), None)

    def bound(*names: str) -> float | None:
        return next((getattr(item, n) for item in field.metadata for n in names if hasattr(item, n)), None)

    unit, result, flags = mark(Unit), mark(ResultName), mark(Flags)
    value_type = _value_type(field.annotation)
    return SettingInfo(
        name=name,
        title=field.title or name,
        help=field.description or "",
        type=str if get_origin(value_type) is Literal else value_type,
        many=get_origin(field.annotation) is tuple,
        optional=types.NoneType in get_args(field.annotation),
        required=field.is_required(),
        default=None if field.is_required() else field.default,
        unit=unit.symbol if unit else "",
        choices=_choices(value_type),
        bounds=(bound("ge", "gt"), bound("le", "lt")),
        result=result,
        flags=flags.names if flags else ("--" + name.replace("_", "-"),),
        place=mark(Place),
    )


def _value_type(annotation: Any) -> Any:
    """What is left inside optionals, tuples and annotations."""
    while get_args(annotation) and get_origin(annotation) is not Literal:
        annotation = get_args(annotation)[0]
    return annotation


def _choices(value_type: Any) -> tuple[str, ...]:
    if isinstance(value_type, type) and issubclass(value_type, Enum):
        return tuple(member.value for member in value_type)
    return get_args(value_type)
