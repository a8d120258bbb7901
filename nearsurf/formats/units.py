"""Units other than ours, and the velocities that betray a file whose units are not what they seem."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Literal, TypeAlias

from nearsurf.core.errors import InputError

Quantity: TypeAlias = Literal["length", "time", "velocity", "slowness", "angle"]

FOOT = 0.3048
SURVEY_FOOT = 1200 / 3937
SLOWEST = 20.0  # m/s; a model with anything less is in other units
_FIRST_BREAKS = (30.0, 15_000.0)  # m/s; narrower than the factor between seconds and milliseconds


@dataclass(frozen=True)
class Unit:
    symbol: str
    quantity: Quantity
    factor: float
    """What turns it into metres, seconds or degrees."""


_SPELLINGS = {
    Unit("m", "length", 1.0): r"m|mtrs?|met(re|er|ro|ri)s?",
    Unit("km", "length", 1e3): r"km|kilomet(re|er)s?",
    Unit("dm", "length", 0.1): r"dm|decimet(re|er)s?",
    Unit("cm", "length", 0.01): r"cm|centimet(re|er)s?",
    Unit("mm", "length", 1e-3): r"mm|millimet(re|er)s?",
    Unit("ft", "length", FOOT): r"(i|int|intl|international)?(ft|feet|foot)",
    Unit("us-ft", "length", SURVEY_FOOT): r"(us|s|ussurvey|survey|american)(ft|feet|foot)|(ft|feet|foot)us",
    Unit("in", "length", FOOT / 12): r"in|inch(es)?",
    Unit("yd", "length", 3 * FOOT): r"yds?|yards?",
    Unit("mi", "length", 5280 * FOOT): r"mi|miles?",
    Unit("s", "time", 1.0): r"s|secs?|seconds?",
    Unit("ms", "time", 1e-3): r"ms|msecs?|millisec(ond)?s?",
    Unit("us", "time", 1e-6): r"us|usecs?|microsec(ond)?s?",
    Unit("deg", "angle", 1.0): r"°|dd|dms|deg|(decimal)?degrees?",
    Unit("rad", "angle", 57.29577951308232): r"rad|radians?",
    Unit("gon", "angle", 0.9): r"gons?",
}
UNITS = {unit.symbol: unit for unit in _SPELLINGS}
FEET = UNITS["ft"], UNITS["us-ft"]
_LEVEL = r"(a?m?sl|agl|above(mean)?sealevel|ahd|a?od|nn|nhn|[uü]nn|[uü]nhn|ngf|snm|slm)?"  # as in "m a.s.l."


@lru_cache(maxsize=4096)
def unit_called(text: str) -> Unit | None:
    """In any letter case, with any dots and spaces; None for what is no unit."""
    bare = re.sub(r"[\s._-]", "", unicodedata.normalize("NFKC", text).lower().replace("μ", "u"))
    above, slash, below = {"mps": "m/s", "fps": "ft/s"}.get(bare, bare).partition("/")
    if not slash:
        for unit, spelling in _SPELLINGS.items():
            if re.fullmatch(f"(?:{spelling}){_LEVEL * (unit.quantity == 'length')}", bare):
                return unit
        return None
    if "/" in below or not (top := unit_called(above)) or not (bottom := unit_called(below)):
        return None
    ratios: dict[tuple[str, str], Quantity] = {("length", "time"): "velocity", ("time", "length"): "slowness"}
    quantity = ratios.get((top.quantity, bottom.quantity))
    return Unit(f"{top.symbol}/{bottom.symbol}", quantity, top.factor / bottom.factor) if quantity else None


def metres_in(text: str) -> float | None:
    """None for what is no unit of length."""
    unit = unit_called(text)
    return unit.factor if unit and unit.quantity == "length" else None


def is_plausible(velocity: float) -> bool:
    """For the median of offset over time, in m/s."""
    return _FIRST_BREAKS[0] <= velocity <= _FIRST_BREAKS[1]


def implausible(velocity: float, mend: str, path: Path) -> InputError:
    return InputError(
        f"The times and positions imply velocities near {velocity:.3g} m/s, which no ground has.", mend, path
    )
