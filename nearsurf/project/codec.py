"""Values as they are stored: a JSON layout, and the arrays that it refers to as raw bytes. No pickle."""

import dataclasses
import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from nearsurf.core.storage import is_stored
from nearsurf.project.stored import STORED_TYPES

_TAGS = {kind: tag for tag, kind in STORED_TYPES.items()}


def encode(parts: Sequence[object]) -> tuple[str, dict[str, bytes]]:
    """The layout of each part under its type's tag, and each array's bytes under its path in the layout."""
    arrays: dict[str, bytes] = {}

    def layout(value: Any, path: str) -> Any:
        if isinstance(value, np.ndarray):
            little = value.astype(value.dtype.newbyteorder("<"), copy=False)
            arrays[path] = little.tobytes()
            return {"array": path, "dtype": little.dtype.str, "shape": value.shape}
        if dataclasses.is_dataclass(value):
            fields = {
                f.name: layout(getattr(value, f.name), f"{path}.{f.name}")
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
    arrays: defaultdict[str, bytearray] = defaultdict(bytearray)
    for path, data in chunks:
        arrays[path] += data or b""

    def value(node: Any) -> Any:
        if isinstance(node, list):
            return tuple(map(value, node))
        if not isinstance(node, dict):
            return node
        if "array" in node:
            return np.frombuffer(arrays[node["array"]], node["dtype"]).reshape(node["shape"])
        return STORED_TYPES[node["type"]](**{name: value(field) for name, field in node["fields"].items()})

    return tuple(map(value, json.loads(layout).values()))


def holds(layout: str, kind: type | tuple[type, ...]) -> bool:
    return any(issubclass(STORED_TYPES[tag], kind) for tag in json.loads(layout))
