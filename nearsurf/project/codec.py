"""Values as they are stored: a JSON layout, and the arrays that it refers to as raw bytes. No pickle."""

import dataclasses
import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from nearsurf.core.storage import is_stored, stored_name
from nearsurf.project.stored import STORED_TYPES

_TAGS = {kind: tag for tag, kind in STORED_TYPES.items()}

CHUNK_BYTES = 1 << 16
"""Arrays are stored in pieces, so that moving one pick of millions writes, and keeps for undo, one piece."""


class StoredArray(NamedTuple):
    """What a layout says of one array."""

    path: str
    dtype: np.dtype[Any]
    shape: tuple[int, ...]

    @classmethod
    def of(cls, node: dict[str, Any]) -> Self:
        return cls(node["array"], np.dtype(node["dtype"]), tuple(node["shape"]))

    @property
    def chunk_count(self) -> int:
        return math.ceil(self.dtype.itemsize * math.prod(self.shape) / CHUNK_BYTES)


def encode(parts: Sequence[object]) -> tuple[str, dict[str, memoryview]]:
    """The layout of each part under its type's tag, and a view of each array's bytes under its path in the layout."""
    arrays: dict[str, memoryview] = {}

    def layout(value: Any, path: str) -> Any:
        if isinstance(value, np.ndarray):
            little = value.astype(value.dtype.newbyteorder("<"), copy=False)
            arrays[path] = little.ravel().view(np.uint8).data
            return {"array": path, "dtype": little.dtype.str, "shape": value.shape}
        if dataclasses.is_dataclass(value):
            fields = {
                stored_name(f): layout(getattr(value, f.name), f"{path}.{stored_name(f)}")
                for f in dataclasses.fields(value)
                if is_stored(f, getattr(value, f.name))
            }
            return {"type": _TAGS[type(value)], "fields": fields}
        if isinstance(value, tuple):
            return [layout(item, f"{path}.{index}") for index, item in enumerate(value)]
        return value.item() if isinstance(value, np.generic) else value

    return json.dumps({_TAGS[type(part)]: layout(part, _TAGS[type(part)]) for part in parts}), arrays


def decode(layout: str, chunks: Iterable[tuple[Any, ...]]) -> tuple[object, ...]:
    """The parts again, from their layout and the path and bytes of each piece of an array, in order."""
    return decode_buffers(layout, join_chunks(chunks))


def join_chunks(chunks: Iterable[tuple[Any, ...]]) -> dict[str, bytearray]:
    buffers: defaultdict[str, bytearray] = defaultdict(bytearray)
    for path, data in chunks:
        buffers[path] += data or b""
    return buffers


def decode_buffers(layout: str, buffers: Mapping[str, bytearray]) -> tuple[object, ...]:
    """The parts, whose arrays are views of these buffers."""

    def array(stored: StoredArray) -> Any:
        return np.frombuffer(buffers.get(stored.path, bytearray()), stored.dtype).reshape(stored.shape)

    return tuple(_value(node, array) for node in json.loads(layout).values())


def decode_part(layout: str, kind: type, array: Callable[[StoredArray], Any]) -> Any:
    """One part, with whatever `array` gives in the place of each of its arrays."""
    return _value(json.loads(layout)[tag_of(kind)], array)


def arrays_of(layout: str) -> dict[str, StoredArray]:
    """By path, in the order in which they were encoded."""

    def walk(node: Any) -> Iterator[StoredArray]:
        if isinstance(node, dict) and "array" in node:
            yield StoredArray.of(node)
        elif isinstance(node, dict | list):
            for child in node["fields"].values() if isinstance(node, dict) else node:
                yield from walk(child)

    return {stored.path: stored for stored in walk(list(json.loads(layout).values()))}


def tag_of(kind: type) -> str:
    return _TAGS[kind]


def _value(node: Any, array: Callable[[StoredArray], Any]) -> Any:
    if isinstance(node, list):
        return tuple(_value(item, array) for item in node)
    if not isinstance(node, dict):
        return node
    if "array" in node:
        return array(StoredArray.of(node))
    kind = STORED_TYPES[node["type"]]
    names = {stored_name(each): each.name for each in dataclasses.fields(kind)}
    return kind(**{names[name]: _value(field, array) for name, field in node["fields"].items()})


def holds(layout: str, kind: type | tuple[type, ...]) -> bool:
    return any(issubclass(STORED_TYPES[tag], kind) for tag in json.loads(layout))
