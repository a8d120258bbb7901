"""NearSurf: near-surface models and statics for land seismic lines.

The names in `__all__` are the public API, and keep working in later releases. All submodules are private.

    import nearsurf

    nearsurf.run_step("line.nearsurf", nearsurf.ImportSettings(files=["shots.sgy"]))
    nearsurf.run_step("line.nearsurf", nearsurf.PickSettings())
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from nearsurf.core.errors import InputError as InputError
    from nearsurf.steps.api import run_step as run_step
    from nearsurf.steps.delay_time import DelayTimeSettings as DelayTimeSettings
    from nearsurf.steps.exporting.step import ExportSettings as ExportSettings
    from nearsurf.steps.faults import FaultsSettings as FaultsSettings
    from nearsurf.steps.importing.settings import ImportSettings as ImportSettings
    from nearsurf.steps.merge_picks import MergePicksSettings as MergePicksSettings
    from nearsurf.steps.pick import PickSettings as PickSettings
    from nearsurf.steps.statics import StaticsSettings as StaticsSettings

# Imported on first use, so that the command starts without loading numpy, scipy and numba.
_HOMES = {
    "DelayTimeSettings": "steps.delay_time",
    "ExportSettings": "steps.exporting.step",
    "FaultsSettings": "steps.faults",
    "MergePicksSettings": "steps.merge_picks",
    "ImportSettings": "steps.importing.settings",
    "InputError": "core.errors",
    "PickSettings": "steps.pick",
    "StaticsSettings": "steps.statics",
    "run_step": "steps.api",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'nearsurf' has no attribute {name!r}")
    return getattr(_import_module(f"nearsurf.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)
