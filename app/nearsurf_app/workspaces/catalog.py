"""The workspaces, in the order of the job. Each is imported and built when it is first opened."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nearsurf_app.state.document import Document
    from nearsurf_app.workspaces.base import Workspace


@dataclass(frozen=True)
class WorkspaceInfo:
    """What the rail needs to list a workspace without importing its module."""

    title: str
    icon: str
    module: str
    class_name: str
    manual_page: str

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
    WorkspaceInfo("Waveform", "waves", "waveform.workspace", "WaveformWorkspace", "waveform.md"),
    WorkspaceInfo(
        "Statics QC", "format-vertical-align-center", "statics.workspace", "StaticsWorkspace", "statics.md"
    ),
)
