"""NearSurf: near-surface models and statics for land seismic lines.

The names in `__all__` are the public API, and keep working in later releases. All submodules are private.

    import nearsurf

    nearsurf.run_step("line.nearsurf", nearsurf.ImportSettings(files=["shots.sgy"]))
    nearsurf.run_step("line.nearsurf", nearsurf.PickSettings())
"""

from importlib import import_module as _import_module

from nearsurf.steps.catalog import CALCULATIONS as _CALCULATIONS
from nearsurf.steps.catalog import STEPS as _STEPS

# Imported on first use, so that the command starts without loading numpy, scipy and numba. Type checkers and
# editors read __init__.pyi instead, which is generated from this.
_HOMES = {
    "FaultsSettings": "steps.first_breaks.field_errors",
    "GatherView": "api.views",
    "InputError": "core.errors",
    "ProjectView": "api.project_view",
    "ResultView": "api.views",
    "Settings": "steps.settings",
    "calculate": "api.running",
    "open_project": "api.project_view",
    "repeat_edits": "api.running",
    "run_demo": "api.whole_jobs",
    "run_line": "api.whole_jobs",
    "run_step": "api.running",
} | {listing.settings: f"steps.{listing.module}" for listing in (_STEPS | _CALCULATIONS).values()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'nearsurf' has no attribute {name!r}")
    return getattr(_import_module(f"nearsurf.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
