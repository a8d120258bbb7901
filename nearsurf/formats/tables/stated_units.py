"""Units that a file states in its titles and comments, such as "Elevations in feet" or "Units: ft, ms"."""

import re
from collections.abc import Iterable

from nearsurf.formats.notes import FAILED_CHECK
from nearsurf.formats.tables.columns import Measure, quantity_of
from nearsurf.formats.units import UNITS, Unit, unit_called

_LENGTHS: tuple[Measure, ...] = ("horizontal", "vertical")
_SUBJECTS: dict[str, tuple[Measure, ...]] = {
    r"elev(ation)?s?|heights?|depths?|levels?|vertical|z": ("vertical",),
    r"eastings?|northings?|horizontal|x": ("horizontal",),
    r"distances?|lengths?|coordinates?|positions?|points?|linear": _LENGTHS,
    r"(travel ?)?times?|picks?|breaks?|arrivals?": ("time",),
    r"velocit(y|ies)": ("velocity",),
    r"units?|values|all|everything": (*_LENGTHS, "time", "velocity"),
}
_SUBJECT = "|".join(_SUBJECTS)
_STATEMENT = re.compile(
    rf"\b(?P<subjects>(?:{_SUBJECT})(?:(?:,|,? and| &) (?:{_SUBJECT}))*)(?P<units> units?)?"
    r"(?P<link>(?: are| is)?(?: given| measured)? in |\s*[:=(\[,;\t]\s*)(?=(?P<rest>[^\d]{1,60}))"
)
_OUR_NOTE = re.compile(r"[#\"\s]*Metres\b")
_LONGEST_UNIT = 3  # words, as in "US survey feet"


class UnknownUnitError(ValueError):
    """Its text is the unit's name."""


def units_stated_in(lines: Iterable[str]) -> dict[Measure, Unit]:
    """The first statement counts, and one about elevations counts before one about all lengths."""
    stated: dict[Measure, tuple[int, Unit]] = {}
    lines = [line for line in lines if FAILED_CHECK not in line]
    # Our own exports quote the user's name for a result, which may say anything.
    if any(map(_OUR_NOTE.match, lines)):
        return {}
    for found in (found for line in lines for found in _STATEMENT.finditer(line[:500].lower())):
        units = _units_at_start(found["rest"], found["subjects"].startswith("unit"))
        if (
            not units
            and "unit" in found["subjects"] + (found["units"] or "")
            and found["link"].strip() in ":="
        ):
            _refuse_unless_harmless(found)
        for subject, measures in _SUBJECTS.items():
            for measure in measures if re.search(rf"\b({subject})\b", found["subjects"]) else ():
                unit = next((unit for unit in units if unit.quantity == quantity_of(measure)), None)
                if unit and len(measures) < stated.get(measure, (len(_SUBJECTS), unit))[0]:
                    stated[measure] = len(measures), unit
    return {measure: unit for measure, (_, unit) in stated.items()}


def _units_at_start(text: str, several: bool) -> list[Unit]:
    units = []
    for part in re.split(r"[,;\t]| and ", text.strip('" ,;\t'))[: None if several else 1]:
        words = re.findall(r"[\w/.]+", part)
        spellings = (" ".join(words[:count]) for count in range(_LONGEST_UNIT, 0, -1))
        unit = next(filter(None, map(unit_called, spellings)), None)
        if unit and (unit != UNITS["in"] or words[0] != "in"):
            units.append(unit)
    return units


def _refuse_unless_harmless(found: re.Match[str]) -> None:
    word = "".join(re.findall(r"\w+", found["rest"])[:1])
    about_another = re.search(r"\w $", found.string[: found.start()]) and found["subjects"].startswith("unit")
    if word not in ("", "si", "metric", "none") and not about_another:
        raise UnknownUnitError(word)
