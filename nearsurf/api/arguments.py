"""Checking the arguments with which a program asks for part of a project."""

from collections.abc import Sequence
from numbers import Integral
from typing import TypeAlias

import numpy as np

from nearsurf.core.arrays import Ints
from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.project.entries import RESULT_NOUNS, Kind
from nearsurf.survey.components import Component

TraceRange: TypeAlias = range | slice


def wave_of(wave: object) -> Wave | None:
    if wave is None:
        return None
    if not isinstance(wave, str) or wave.lower() not in ("p", "s"):
        raise InputError(f"There is no wave {wave!r}.", 'Give "p" or "s"; converted waves count as "s".')
    return Wave(wave.lower())


def kind_of(kind: object) -> Kind:
    if not isinstance(kind, str) or kind not in RESULT_NOUNS:
        raise InputError(f"There is no kind of result {kind!r}.", f"Give one of {', '.join(RESULT_NOUNS)}.")
    return Kind(kind)


def name_of(name: object) -> str | None:
    if name is not None and not isinstance(name, str):
        raise InputError(f"{name!r} is not the name of a result.", "Give a name from results(), or None.")
    return name


def component_of(word: object, present: Sequence[Component]) -> Component:
    by_word = {each.word: each for each in present if each is not Component.UNLABELLED}
    if not isinstance(word, str) or word not in by_word:
        mend = (
            f"Give one of {', '.join(by_word)}." if by_word else "Its traces are not labelled: leave it out."
        )
        raise InputError(f"The survey has no component {word!r}.", mend)
    return by_word[word]


def index_of(number: object, count: int, noun: str) -> int:
    """From a number that counts from 1."""
    if not (_is_whole(number) and isinstance(number, Integral) and 1 <= int(number) <= count):
        raise InputError(f"There is no {noun} {number!r}.", f"Give a whole number from 1 to {count}.")
    return int(number) - 1


def bounds_of(traces: object, count: int) -> tuple[int, int]:
    """The first trace and the one after the last. A range may run past the end, as a slice of a list may."""
    if traces is None:
        return 0, count
    mend = "Give range(first, last + 1), or such a slice, counting the traces from 0."
    if not isinstance(traces, range | slice) or traces.step not in (None, 1):
        raise InputError(f"{str(traces)[:60]} is not an unbroken range of traces.", mend)
    if not all(end is None or (_is_whole(end) and end >= 0) for end in (traces.start, traces.stop)):
        raise InputError(f"{traces} has an end that is no trace's index.", mend)
    start, stop, _ = slice(traces.start, traces.stop).indices(count)
    return start, max(start, stop)


def indices_of(traces: object, count: int) -> Ints:
    """Of a range, or of a list in any order."""
    if isinstance(traces, slice) or (isinstance(traces, range) and traces.step == 1):
        return np.arange(*bounds_of(traces, count))
    mend = f"Give a range, or a list of values of trace_index, from 0 to {count - 1}."
    try:
        indices = np.array(traces)
    except ValueError:
        raise InputError("The traces are not one list of whole numbers.", mend) from None
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise InputError("The traces are not one list of whole numbers.", mend)
    if (outside := indices[(indices < 0) | (indices >= count)]).size:
        raise InputError(f"There is no trace {outside[0]}.", mend)
    return indices.astype(np.int64)


def _is_whole(number: object) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool)
