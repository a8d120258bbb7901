"""How a stored dataclass gains or renames a field without changing what is stored."""

from dataclasses import Field
from typing import Any

_OPTIONAL, _STORED_NAME = "stored only where set", "stored as"
OPTIONAL = {_OPTIONAL: True}
"""Metadata of a field that is left out of the file while it is None, so that earlier fingerprints hold."""


def stored_as(name: str) -> dict[str, str]:
    """Metadata of a field that project files know by another name."""
    return {_STORED_NAME: name}


def stored_name(each: Field[Any]) -> str:
    return each.metadata.get(_STORED_NAME, each.name)


def is_stored(each: Field[Any], value: object) -> bool:
    """Whether a field with this value is written."""
    return value is not None or _OPTIONAL not in each.metadata
