"""What a benchmark yields. A benchmark is a module with a generator `figures(scratch)`, given an empty folder."""

import math
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

SHARED_DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str = ""
    digits: int = 2
    """How many of the value's digits are significant."""
    at_most: float | None = None
    at_least: float | None = None

    def __post_init__(self):
        if not math.isfinite(self.value):
            raise ValueError(f"{self.name} came out as {self.value}")

    @property
    def is_missed(self):
        too_high = self.at_most is not None and self.value > self.at_most
        return too_high or (self.at_least is not None and self.value < self.at_least)


class UnavailableError(Exception):
    """Ends a benchmark without failing it. So a benchmark first yields the figures that need least."""


def shared(name):
    """A line of the data that lie beside the checkout."""
    if not (SHARED_DATA / name).is_dir():
        raise UnavailableError(f"../shared/data/{name} is absent")
    return SHARED_DATA / name


def peer(name):
    """The name and version of a package to compare with. Ask for it before importing it."""
    try:
        installed = version(name)
    except PackageNotFoundError:
        raise UnavailableError(f"{name} is not installed") from None
    return f"{name} {installed}"
