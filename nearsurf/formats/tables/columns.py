"""Recognising a column, and its unit, from the heading that a person gave it."""

import re
import unicodedata
from dataclasses import dataclass

from nearsurf.formats.units import FOOT

UNITS = {
    "m": 1.0, "metres": 1.0, "meters": 1.0, "km": 1e3, "ft": FOOT, "feet": FOOT,
    "s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "milliseconds": 1e-3, "us": 1e-6,
    "m/s": 1.0, "km/s": 1e3, "ft/s": FOOT, "s/m": 1.0, "s/km": 1e-3, "ms/m": 1e-3, "deg": 1.0, "degrees": 1.0,
}  # fmt: skip

_SYNONYMS = {
    "source": ("shot", "src", "sou", "sp"),
    "receiver": ("rec", "rcv", "recv", "geophone", "geo", "group", "phone"),
    "x": ("easting", "east", "distance", "position", "pos", "chainage", "location", "dist", "slopedistance", "slopex",
          "horizontaldistance", "tape", "utmx", "utme", "xcoord", "xcoordinate"),
    "y": ("northing", "north", "utmy", "utmn", "ycoord", "ycoordinate"),
    "z": ("elevation", "elev", "height", "altitude", "alt", "topo", "topography", "zcoord", "zcoordinate"),
    "time": ("t", "tt", "traveltime", "traveltimes", "pick", "firstbreak", "fb", "firstarrival", "arrivaltime",
             "picktime", "firstbreaktime", "fbtime"),
    "uncertainty": ("error", "err", "sigma"),
    "station": ("stn", "stat", "peg", "flag", "point", "stationnumber", "stationno"),
    "line": ("linenumber", "lineno", "linename"),
    "index": ("pointindex",), "code": ("pointcode",), "component": ("comp",),
    "sourcestation": ("sourcestationnumber", "shotpointnumber", "sourcepointnumber"),
    "receiverstation": ("receiverstationnumber", "receiverpointnumber"),
    "record": ("ffid", "fldr", "fieldrecord", "shotnumber", "shotno", "recordnumber"),
    "channel": ("chan", "ch", "tracf", "channelnumber", "channelno"),
    "velocity": ("v", "vel", "vp"),
    "file": ("filename",),
    "trace": ("tracenumber",),
    "sourcex": ("sx", "xs"), "sourcey": ("sy", "ys"), "sourcez": ("sz", "zs", "selev"),
    "sourcedepth": ("sdepth", "holedepth"),
    "receiverx": ("gx", "rx", "xr"), "receivery": ("gy", "ry", "yr"),
    "receiverz": ("gz", "rz", "zr", "gelev"),
    "firstsampletime": ("delay",),
}  # fmt: skip
_STANDARD = {synonym: word for word, synonyms in _SYNONYMS.items() for synonym in synonyms}


@dataclass(frozen=True)
class Heading:
    key: str
    """The same for all spellings of one column."""
    unit: float | None
    """What turns the column into metres and seconds; None where the heading names no unit."""


def read_heading(text: str) -> Heading:
    text = unicodedata.normalize("NFKC", text).replace("μ", "u").lower()
    words = re.findall(r"[^\W_]+(?:/[a-z]+)?", text)
    unit = UNITS[words.pop()] if len(words) > 1 and words[-1] in UNITS else None
    joined = "".join(words)
    return Heading(_STANDARD.get(joined) or "".join(_STANDARD.get(word, word) for word in words), unit)


def is_unit(text: str) -> bool:
    heading = read_heading(f"x {text}")
    return heading.key == "x" and heading.unit is not None
