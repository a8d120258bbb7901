"""NearSurf: near-surface models and statics for land seismic lines.

The names in `__all__` are the public API, and keep working in later releases. All submodules are private.

    import nearsurf

    nearsurf.run_step("line.nearsurf", nearsurf.ImportSettings(files=["shots.sgy"]))
    nearsurf.run_step("line.nearsurf", nearsurf.PickSettings())
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from nearsurf.api.project_view import ProjectView as ProjectView
    from nearsurf.api.project_view import open_project as open_project
    from nearsurf.api.running import calculate as calculate
    from nearsurf.api.running import repeat_edits as repeat_edits
    from nearsurf.api.running import run_step as run_step
    from nearsurf.api.views import GatherView as GatherView
    from nearsurf.api.views import ResultView as ResultView
    from nearsurf.api.whole_jobs import run_demo as run_demo
    from nearsurf.api.whole_jobs import run_line as run_line
    from nearsurf.core.errors import InputError as InputError
    from nearsurf.steps.converted.anneal import AnnealSettings as AnnealSettings
    from nearsurf.steps.converted.dtau import DtauSettings as DtauSettings
    from nearsurf.steps.converted.invert import InvertDtauSettings as InvertDtauSettings
    from nearsurf.steps.converted.uphole import UpholeSettings as UpholeSettings
    from nearsurf.steps.exporting.step import ExportSettings as ExportSettings
    from nearsurf.steps.first_breaks.faults import FaultsSettings as FaultsSettings
    from nearsurf.steps.first_breaks.merge import MergePicksSettings as MergePicksSettings
    from nearsurf.steps.first_breaks.pick import PickSettings as PickSettings
    from nearsurf.steps.importing.info import InfoSettings as InfoSettings
    from nearsurf.steps.importing.relink import RelinkSettings as RelinkSettings
    from nearsurf.steps.importing.settings import ImportSettings as ImportSettings
    from nearsurf.steps.modelling.checkerboard import CheckerboardSettings as CheckerboardSettings
    from nearsurf.steps.modelling.convert import ConvertModelSettings as ConvertModelSettings
    from nearsurf.steps.modelling.delay_time import DelayTimeSettings as DelayTimeSettings
    from nearsurf.steps.modelling.predict import PredictSettings as PredictSettings
    from nearsurf.steps.modelling.tomography_settings import TomographySettings as TomographySettings
    from nearsurf.steps.reporting.step import ReportSettings as ReportSettings
    from nearsurf.steps.scripting import ScriptSettings as ScriptSettings
    from nearsurf.steps.settings import Settings as Settings
    from nearsurf.steps.statics.datum_settings import StaticsSettings as StaticsSettings
    from nearsurf.steps.statics.foreign import ImportStaticsSettings as ImportStaticsSettings
    from nearsurf.steps.statics.residual import ResidualStaticsSettings as ResidualStaticsSettings
    from nearsurf.steps.statics.stack import StackSettings as StackSettings
    from nearsurf.steps.waveform.invert_settings import WaveformSettings as WaveformSettings
    from nearsurf.steps.waveform.migrate import MigrateSettings as MigrateSettings
    from nearsurf.steps.waveform.rrsd import RrsdSettings as RrsdSettings
    from nearsurf.steps.waveform.simulate import SimulateSettings as SimulateSettings

# Imported on first use, so that the command starts without loading numpy, scipy and numba.
_HOMES = {
    "AnnealSettings": "steps.converted.anneal",
    "CheckerboardSettings": "steps.modelling.checkerboard",
    "ConvertModelSettings": "steps.modelling.convert",
    "DelayTimeSettings": "steps.modelling.delay_time",
    "DtauSettings": "steps.converted.dtau",
    "ExportSettings": "steps.exporting.step",
    "FaultsSettings": "steps.first_breaks.faults",
    "GatherView": "api.views",
    "ImportSettings": "steps.importing.settings",
    "ImportStaticsSettings": "steps.statics.foreign",
    "InfoSettings": "steps.importing.info",
    "InputError": "core.errors",
    "InvertDtauSettings": "steps.converted.invert",
    "MergePicksSettings": "steps.first_breaks.merge",
    "MigrateSettings": "steps.waveform.migrate",
    "PickSettings": "steps.first_breaks.pick",
    "PredictSettings": "steps.modelling.predict",
    "ProjectView": "api.project_view",
    "RelinkSettings": "steps.importing.relink",
    "ReportSettings": "steps.reporting.step",
    "ResidualStaticsSettings": "steps.statics.residual",
    "ResultView": "api.views",
    "RrsdSettings": "steps.waveform.rrsd",
    "ScriptSettings": "steps.scripting",
    "Settings": "steps.settings",
    "SimulateSettings": "steps.waveform.simulate",
    "StackSettings": "steps.statics.stack",
    "StaticsSettings": "steps.statics.datum_settings",
    "TomographySettings": "steps.modelling.tomography_settings",
    "UpholeSettings": "steps.converted.uphole",
    "WaveformSettings": "steps.waveform.invert_settings",
    "calculate": "api.running",
    "open_project": "api.project_view",
    "repeat_edits": "api.running",
    "run_demo": "api.whole_jobs",
    "run_line": "api.whole_jobs",
    "run_step": "api.running",
}
__all__ = list(_HOMES)


if not _TYPE_CHECKING:  # so that a type checker still finds a misspelled name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'nearsurf' has no attribute {name!r}")
        return getattr(_import_module(f"nearsurf.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)
