"""A newer NearSurf may store new kinds and fields without changing the format's number."""

import json
from dataclasses import fields
from typing import Any

from nearsurf.core.storage import stored_name
from nearsurf.project.entries import Kind
from nearsurf.project.stored import STORED_TYPES


def is_known(kind: str, layout: str) -> bool:
    return kind in list(Kind) and all(map(_is_known, json.loads(layout).values()))


def _is_known(node: Any) -> bool:
    if isinstance(node, list):
        return all(map(_is_known, node))
    if not isinstance(node, dict) or "array" in node:
        return True
    stored = STORED_TYPES.get(node["type"])
    names = {stored_name(field) for field in fields(stored)} if stored else set()
    return bool(stored) and node["fields"].keys() <= names and all(map(_is_known, node["fields"].values()))
