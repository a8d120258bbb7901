"""Icons, themes, colour maps and the manual. This module is the only way to them."""

import tomllib
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).parent


def icon_path(name: str) -> Path:
    return _FOLDER / "icons" / f"{name}.svg"


def manual_folder() -> Path:
    """A wheel carries the pages; a checkout has them in docs/."""
    carried = _FOLDER / "manual"
    return carried if carried.is_dir() else _FOLDER.parents[1] / "docs"


def theme_colours(name: str) -> dict[str, str]:
    return _read_toml(f"themes/{name}.toml")


def style_sheet() -> str:
    """A template in which $names stand for a theme's colours."""
    return (_FOLDER / "themes" / "style.qss").read_text(encoding="utf-8")


def colour_map_stops() -> dict[str, list[str]]:
    """Evenly spaced colours of each map, from low to high."""
    return _read_toml("colour_maps.toml")


def _read_toml(name: str) -> dict[str, Any]:
    return tomllib.loads((_FOLDER / name).read_text(encoding="utf-8"))
