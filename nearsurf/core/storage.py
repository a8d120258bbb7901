"""How a stored dataclass gains a field without changing what is stored for the values that lack it."""

from dataclasses import Field
from typing import Any

_OPTIONAL = "stored only where set"
OPTIONAL = {_OPTIONAL: True}
"""Metadata of a field that is left out of the file while it is None, so that earlier fingerprints hold."""


def is_stored(each: Field[Any], value: object) -> bool:
    """Whether a field with this value is written."""
    return value is not None or _OPTIONAL not in each.metadata
