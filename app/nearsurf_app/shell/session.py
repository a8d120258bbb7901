"""Which project is open, for the menus, the file commands and the window alike."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from nearsurf_app.state.jobs import JobRunner
from nearsurf_app.state.preferences import Preferences

# These load the engine, for which the start page must not wait.
if TYPE_CHECKING:
    from nearsurf.project.project import Project
    from nearsurf_app.shell.project_page import ProjectPage
    from nearsurf_app.state.document import Document


class Session(QObject):
    """The preferences, the job runner, and the page of the open project, if there is one."""

    opened = Signal(object)
    """With the new page, before it shows a workspace."""
    closed = Signal(object)
    """With the old page, which is about to be deleted."""

    def __init__(self, parent: QObject, preferences: Preferences) -> None:
        super().__init__(parent)
        self.preferences = preferences
        self.jobs = JobRunner(self)
        self.page: ProjectPage | None = None

    @property
    def document(self) -> "Document | None":
        return self.page.document if self.page else None

    def open(self, project: "Project") -> None:
        """Takes the project over, and opens it where its work stands."""
        from nearsurf_app.shell.project_page import ProjectPage
        from nearsurf_app.state.document import Document

        self.close()
        self.page = ProjectPage(Document(project, self.jobs), self.preferences)
        self.preferences.remember_project(project.path)
        self.opened.emit(self.page)
        self.page.show_workspace(self.page.where_work_stands())

    def close(self) -> None:
        """There is nothing to save: every edit is in the file already."""
        if page := self.page:
            self.jobs.stop()
            page.stop()
            page.document.close()
            self.page = None
            self.closed.emit(page)
            page.deleteLater()
