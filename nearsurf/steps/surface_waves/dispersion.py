"""The step that measures dispersion curves along the line."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.project.contents import geometry_entry, load_survey, load_trace_edits
from nearsurf.project.entries import Kind, Summary
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.steps.settings import Metres, NewName, Place, Settings, Unit
from nearsurf.steps.step import Result, Step
from nearsurf.surface_waves.line import measure_dispersion
from nearsurf.surface_waves.windows import FEWEST_CHANNELS, Window, lay_windows
from nearsurf.survey.components import Component, ComponentName
from nearsurf.survey.survey import Survey

_ACROSS = (Component.TRANSVERSE, Component.CROSS_LINE)
_RAYLEIGH = (Component.VERTICAL, Component.UNLABELLED, Component.RADIAL, Component.IN_LINE)
_Hertz = Annotated[float | None, Unit("Hz"), Place.ADVANCED]


class DispersionSettings(Settings):
    """Image the dispersion of the ground roll in windows along the line, and pick its fundamental mode."""

    surface_wave: Literal["rayleigh", "love"] | None = Field(
        default=None,
        title="Surface wave",
        description="By default Rayleigh waves, or Love waves where the records are of motion across the line.",
    )
    component: Annotated[ComponentName | None, Place.ADVANCED] = Field(
        default=None, title="Component", description="The traces to use; by default the best for that wave."
    )
    channels: int | None = Field(
        default=None,
        ge=FEWEST_CHANNELS,
        le=200,
        title="Channels",
        description="In a window: more reach deeper, and blur the line. By default 20, or all of a short spread.",
    )
    min_offset: Metres = Field(
        default=None,
        ge=0,
        title="Nearest shot",
        description="From a window's end; by default a tenth of its length.",
    )
    max_offset: Metres = Field(
        default=None,
        gt=0,
        title="Farthest shot",
        description="From a window's end; by default 1.2 of its length.",
    )
    method: Literal["phase-shift", "capon"] = Field(
        default="phase-shift", title="Image", description="Capon's is sharper, and needs several shots."
    )
    min_frequency: _Hertz = Field(
        default=None, gt=0, title="Lowest frequency", description="Keep no lower pick."
    )
    max_frequency: _Hertz = Field(
        default=None, gt=0, title="Highest frequency", description="Keep no higher pick."
    )
    name: NewName = None


def dispersion(project: Project, settings: DispersionSettings, monitor: Monitor) -> Summary:
    component = component_for(load_survey(project), settings)
    is_love = is_love_wave(load_survey(project), settings)
    windows, band = (
        windows_of(project, settings),
        (settings.min_frequency or 0, settings.max_frequency or np.inf),
    )
    with TraceReader(project) as read:
        curves = measure_dispersion(windows, read, settings.method, band, is_love, monitor)
    summary = {
        "surface_wave": "love" if is_love else "rayleigh",
        "component": component.word,
        "channels": len(windows[0].receiver_x),
        "windows": len(windows),
        "curves": len(curves.places),
        "picks": len(curves),
        "min_frequency": float(curves.frequency.min()),
        "max_frequency": float(curves.frequency.max()),
        "findings": [
            f"Curves in {len(curves.places)} of {len(windows)} windows of {windows[0].length:.4g} m"
        ],
    }
    if component is Component.UNLABELLED and settings.surface_wave is None:
        monitor.warn("The traces have no component, and were taken to hold Rayleigh waves (--surface-wave).")
    inputs = [geometry_entry(project), project.newest(Kind.TRACE_EDITS)]
    result = Result(Kind.DISPERSION, settings.name or "dispersion", [curves], inputs, summary, Wave.S)
    return STEP.file(project, settings, result, monitor)


def component_for(survey: Survey, settings: DispersionSettings) -> Component:
    suited = {"rayleigh": _RAYLEIGH, "love": (*_ACROSS, Component.UNLABELLED), None: (*_RAYLEIGH, *_ACROSS)}
    wanted = suited[settings.surface_wave]
    wanted = tuple(each for each in wanted if settings.component in (None, each.word))
    if found := [each for each in wanted if each in survey.components]:
        return found[0]
    raise InputError(
        f"The project has no {settings.component or 'such'} traces that record "
        f"{(settings.surface_wave or 'surface').capitalize()} waves.",
        "Rayleigh waves are on vertical and in-line traces, and Love waves on cross-line ones.",
    )


def is_love_wave(survey: Survey, settings: DispersionSettings) -> bool:
    return settings.surface_wave == "love" or component_for(survey, settings) in _ACROSS


def windows_of(project: Project, settings: DispersionSettings) -> list[Window]:
    survey = load_survey(project)
    survey = survey.of_component(component_for(survey, settings)).narrowed(~load_trace_edits(project).killed)
    return lay_windows(survey, settings.channels, settings.min_offset, settings.max_offset)


STEP = Step("dispersion", "Measure dispersion", DispersionSettings, dispersion)
