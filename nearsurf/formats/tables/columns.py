"""Recognising a column, and its unit, from the heading that a person gave it."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

from nearsurf.formats.units import Quantity, Unit, unit_called

Measure: TypeAlias = Literal["horizontal", "vertical", "time", "velocity", "slowness", "angle"]
"""Lengths are of two kinds, since maps in metres come with heights in feet."""

_DISTANCES = (
    "distance", "position", "pos", "chainage", "location", "dist", "slopedistance", "slopex", "horizontaldistance",
    "tape",
)  # fmt: skip
_SYNONYMS = {
    "source": ("shot", "src", "sou", "sp"),
    "receiver": ("rec", "rcv", "recv", "geophone", "geo", "group", "phone"),
    "x": ("easting", "eastings", "east", "utmx", "utme", "xcoord", "xcoordinate", "rechtswert", "este", *_DISTANCES),
    "y": ("northing", "northings", "north", "utmy", "utmn", "ycoord", "ycoordinate", "hochwert", "norte"),
    "z": ("elevation", "elev", "height", "altitude", "alt", "topo", "topography", "zcoord", "zcoordinate", "ele",
          "ht", "hgt", "höhe", "hoehe", "cota"),
    "latitude": ("lat",), "longitude": ("lon", "lng"),
    "time": ("t", "tt", "traveltime", "traveltimes", "pick", "firstbreak", "fb", "firstarrival", "arrivaltime",
             "picktime", "firstbreaktime", "fbtime"),
    "uncertainty": ("error", "err", "sigma"),
    "station": ("stn", "stat", "peg", "flag", "point", "stationnumber", "stationno"),
    "line": ("linenumber", "lineno", "linename"),
    "index": ("pointindex",), "code": ("pointcode",), "component": ("comp",),
    "sourcestation": ("sourcestationnumber", "shotpointnumber", "sourcepointnumber", "shotstationnumber"),
    "receiverstation": ("receiverstationnumber", "receiverpointnumber"),
    "record": ("ffid", "fldr", "fieldrecord", "shotnumber", "shotno", "recordnumber"),
    "channel": ("chan", "ch", "tracf", "channelnumber", "channelno"),
    "velocity": ("v", "vel", "vp"),
    "file": ("filename",),
    "trace": ("tracenumber",),
    "unit": ("units",),
    "sourcex": ("sx", "xs"), "sourcey": ("sy", "ys"), "sourcez": ("sz", "zs", "selev"),
    "sourcedepth": ("sdepth", "holedepth"),
    "receiverx": ("gx", "rx", "xr"), "receivery": ("gy", "ry", "yr"),
    "receiverz": ("gz", "rz", "zr", "gelev"),
    "firstsampletime": ("delay",),
    "hasreceiver": ("isgeophone",), "channels": ("channelcount", "numberofchannels", "nchannels", "ngeophones"),
    "firstreceiver": ("1stgeophone", "1stgeo"),
}  # fmt: skip
_STANDARD = {synonym: word for word, synonyms in _SYNONYMS.items() for synonym in synonyms}
# Headings that could mean other things. The first of them stands in where no heading is plainer.
_STAND_INS = {
    "station": ("stationname", "stationid", "pt", "ptno", "ptid", "pnt", "punkt", "punto", "name", "id", "no", "nr",
                "number"),
    "x": ("e",), "y": ("n",), "longitude": ("long",), "sourcelongitude": ("sourcelong",),
    "receiverlongitude": ("receiverlong",),
    "z": ("h", "rl", "level", "reducedlevel", "ellipsoidalz", "ellipsoidz", "ellipz", "ellz"),
    "hasreceiver": ("receiver",),
}  # fmt: skip
# Words that name a map, a datum or an instrument, and say nothing of role or unit.
_QUALIFIERS = re.compile(
    r"(?<![^\W_])(utm(\W*(zone)?\W*\d\d?[a-z]?)?|zone\W*\d\d?[a-z]?|epsg\W*\d+"
    r"|(wgs|nad|navd|ngvd|etrs|egm|gda|mga|dhhn|osgb)\W?\d*|a?msl|asl|ahd|ortho(metric)?|grid|local|ground|gps|gnss|rtk"
    r"|terrain|observed|measured)(?![^\W_])"
)
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_WORD = re.compile(r"[^\W_]+(?:/[a-z]+)?")
_MEASURES: dict[Measure, str] = {
    "horizontal": r"(source|receiver|reference|nextreceiver)?[xy]",
    "vertical": r"(source|receiver|surface)?(z|depth)(\d+(sd)?)?|floatingdatum",
    "time": r"(firstsample)?time|dtau|static|rrsd|uphole",
    "velocity": r"velocity(\d+(sd)?)?",
    "slowness": r"p",
    "angle": r"angle|dip\d+(sd)?|(source|receiver)?(latitude|longitude)",
}


@dataclass(frozen=True)
class Heading:
    key: str
    """The same for all spellings of one column."""
    unit: Unit | None
    unknown_unit: str = ""
    """What stands where a unit would, and is none that we know."""


@lru_cache(maxsize=1024)
def read_heading(text: str) -> Heading:
    text = unicodedata.normalize("NFKC", text).replace("μ", "u").lower()
    words, unit, unknown = _words(_BRACKETS.sub(" ", text)), None, ""
    for inside in _BRACKETS.findall(text):
        plain = re.sub(r"^in |[,;]", " ", _QUALIFIERS.sub(" ", inside).strip()).strip(" /-")
        if found := unit_called(plain):
            unit = found
        elif (more := _WORD.findall(plain)) and all(map(_is_name, more)) and "/" not in plain:
            words += [word for word in more if len(word) > 1 or word not in "neh"]
        elif plain:
            unknown = inside.strip()
    if not unit:
        words, unit = _split_unit(words)
    standard = dict.fromkeys(_STANDARD.get(word, word) for word in words)
    return Heading(_STANDARD.get("".join(words)) or "".join(standard), unit, unknown)


def keys_of(headings: Sequence[str]) -> list[str]:
    """The role of each heading among these others."""
    keys = [read_heading(heading).key for heading in headings]
    if keys.count("x") > 1 and "y" in keys:
        keys = [
            "distance" if key == "x" and _is_distance(h) else key
            for key, h in zip(keys, headings, strict=True)
        ]
    for key in {key for key in keys if keys.count(key) > 1}:
        ranks = {at: _plainness(headings[at]) for at, other in enumerate(keys) if other == key}
        for at in (at for at, rank in ranks.items() if rank < max(ranks.values())):
            keys[at] = f"other {key}"
    has_axes = {"e", "n"} <= set(keys)
    for key, stand_ins in _STAND_INS.items():
        stand_in = next((each for each in stand_ins if each in keys), None)
        if key not in keys and stand_in and (has_axes or key not in ("x", "y")):
            keys[keys.index(stand_in)] = key
    return keys


def measure_of(name: str) -> Measure | None:
    """What a column of this name holds; None for counts, names and the like."""
    key = read_heading(name).key
    return next((measure for measure, keys in _MEASURES.items() if re.fullmatch(keys, key)), None)


def quantity_of(measure: Measure) -> Quantity:
    return "length" if measure == "horizontal" or measure == "vertical" else measure


def is_unit(text: str) -> bool:
    return read_heading(f"x ({text.strip(' ()[]')})").unit is not None


def _words(text: str) -> list[str]:
    return _WORD.findall(_QUALIFIERS.sub(" ", re.sub(r"^utm[ _]([en])\b", r"utm\1", text))) or _WORD.findall(
        text
    )


def _is_name(word: str) -> bool:
    return word in _STANDARD or word in _SYNONYMS or word.isdecimal() or word in ("n", "e", "h", "slope")


def _plainness(heading: str) -> int:
    """Of rivals, "Time" comes before "GPS time". Beside an orthometric height, a plain one is the ellipsoid's."""
    return (
        2
        if "ortho" in heading.lower()
        else 0
        if _QUALIFIERS.search(_BRACKETS.sub("", heading.lower()))
        else 1
    )


def _is_distance(heading: str) -> bool:
    return any(word in _DISTANCES for word in _WORD.findall(heading.lower()))


def _split_unit(words: list[str]) -> tuple[list[str], Unit | None]:
    """As in time_ms, t/ms, time in ms and elevation m a.s.l."""
    for at in range(max(len(words) - 5, 1), len(words)):
        if unit := unit_called("".join(words[at:])):
            return words[: at - (at > 1 and words[at - 1] == "in")], unit
    name, _, below = (words or [""])[-1].partition("/")
    return ([*words[:-1], name], unit) if below and (unit := unit_called(below)) else (words, None)
