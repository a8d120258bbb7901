"""The workspaces, in the order of the job. Each is imported and built when it is first opened."""

from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nearsurf_app.state.document import Document
    from nearsurf_app.workspaces.base import Workspace

_IN_3D = ("survey", "first_breaks", "model", "statics")


@dataclass(frozen=True)
class WorkspaceInfo:
    """What the rail needs to list a workspace without importing its module."""

    title: str
    icon: str
    module: str
    class_name: str
    manual_page: str

    def for_3d(self) -> "WorkspaceInfo":
        """The one of the same title that a 3D survey has."""
        name = self.module.partition(".")[0]
        if name not in _IN_3D:
            return replace(
                self, module="areal.needs_line", class_name="NeedsLineWorkspace", manual_page="3d.md"
            )
        return replace(self, module=f"areal.{name}", manual_page="3d.md")

    def build(self, document: "Document") -> "Workspace":
        return getattr(import_module(f"nearsurf_app.workspaces.{self.module}"), self.class_name)(document)


WORKSPACES = (
    WorkspaceInfo("Survey", "map-marker-path", "survey", "SurveyWorkspace", "importing.md"),
    WorkspaceInfo(
        "First breaks", "pulse", "first_breaks.workspace", "FirstBreaksWorkspace", "first-breaks.md"
    ),
    WorkspaceInfo("Model", "layers-triple-outline", "model.workspace", "ModelWorkspace", "models.md"),
    WorkspaceInfo(
        "Converted waves", "angle-acute", "converted.workspace", "ConvertedWorkspace", "converted-waves.md"
    ),
    WorkspaceInfo(
        "Surface waves",
        "chart-bell-curve-cumulative",
        "surface_waves",
        "SurfaceWavesWorkspace",
        "surface-waves.md",
    ),
    WorkspaceInfo("Waveform", "waves", "waveform.workspace", "WaveformWorkspace", "waveform.md"),
    WorkspaceInfo(
        "Statics QC", "format-vertical-align-center", "statics.workspace", "StaticsWorkspace", "statics.md"
    ),
)
