"""How ranges of channels and lists of components are written. A ValueError says what is wrong."""

import re
from collections.abc import Sequence

import numpy as np

from nearsurf.core.arrays import Bools, Ints
from nearsurf.survey.components import NAMED_COMPONENTS, Component, component_called

_RANGE = re.compile(r"(\d{1,9})(?:(-)(\d{1,9})?(?::(\d{1,9}))?)?", re.ASCII)
_BLOCK = re.compile(r"([^:]+)(?::(\d{1,5}))?", re.ASCII)
_NO_END = 2**31


def parse_channels(text: str) -> list[range]:
    """From a list such as 1-24,49-72 or 1-72:3. A range with no end, such as 25-, runs to the last channel."""
    ranges = []
    for item in _items(text):
        if not (found := _RANGE.fullmatch(item)):
            raise ValueError(f'"{item}" is no range; write 1-24, 1-24,49-72 or, for every third, 1-72:3')
        first, step = int(found[1]), int(found[4] or 1)
        last = int(found[3] or _NO_END) if found[2] else first
        if not first or not step or last < first:
            raise ValueError(f'"{item}" should count upward, from 1 at the least')
        ranges.append(range(first, last + 1, step))
    return ranges


def in_ranges(channel: Ints, ranges: Sequence[range]) -> Bools:
    channel = channel.astype(np.int64)
    inside = np.zeros(len(channel), bool)
    for each in ranges:
        inside |= (channel >= each.start) & (channel < each.stop) & ((channel - each.start) % each.step == 0)
    return inside


def channels_in_words(channel: Ints) -> str:
    """As `parse_channels` reads them."""
    numbers = np.unique(channel)
    steps = np.diff(numbers)
    if len(numbers) > 2 and steps[0] > 1 and not np.ptp(steps):
        return f"{numbers[0]}-{numbers[-1]}:{steps[0]}"
    runs = np.split(numbers, np.flatnonzero(steps > 1) + 1)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def parse_components(text: str) -> list[Component]:
    """One for each channel until the list repeats: vertical,in-line alternates, vertical:24,in-line:24 are blocks."""
    pattern = []
    for item in _items(text):
        found = _BLOCK.fullmatch(item)
        component = component_called(found[1]) if found else None
        if not found or component is None or not (count := int(found[2] or 1)):
            names = ", ".join(each.word for each in NAMED_COMPONENTS)
            raise ValueError(f'"{item}" is none of {names}, alone or with a count as in vertical:24')
        pattern += [component] * count
    return pattern


def _items(text: str) -> list[str]:
    """Word processors turn hyphens into dashes."""
    tidy = re.sub(r"\s*([-:])\s*", r"\1", re.sub("[\u2010-\u2015\u2212]", "-", text))
    return re.split(r"[,;\s]+", tidy.strip(",; \t\n"))
