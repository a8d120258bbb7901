"""Opening, importing, exporting, reports, pictures, the history and the demonstrations.

The engine is imported inside each command, so that the start page appears without waiting for it.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from platformdirs import user_data_path
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QDialog, QFileDialog, QWidget

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.steps.catalog import load_step
from nearsurf_app.shell.session import Session
from nearsurf_app.state.jobs import Job

if TYPE_CHECKING:
    from nearsurf.project.project import Project
    from nearsurf.steps.step import Step
    from nearsurf_app.dialogs.saving import SaveDialog
    from nearsurf_app.views.base import View

NEW_PROJECT = "Import into a new project"


class FileCommands(QObject):
    """Asks for files in dialogs over `dialog_parent`, and runs the jobs that read or write them."""

    failed = Signal(str)

    def __init__(self, dialog_parent: QWidget, session: Session) -> None:
        super().__init__(dialog_parent)
        self._parent = dialog_parent
        self._session = session

    def open_paths(self, paths: Sequence[Path]) -> None:
        """A project is opened; anything else is offered for import."""
        from nearsurf.project.project import is_project

        try:
            project = next((path for path in paths if not path.is_dir() and is_project(path)), None)
        except InputError as error:
            self.failed.emit(str(error))
            return
        if project:
            self.open_project(project)
        elif paths:
            self.ask_import(paths)

    def ask_open(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self._parent, "Open a project", "", "Projects (*.nearsurf)")
        if name:
            self.open_project(Path(name))

    def open_project(self, path: Path) -> None:
        def load(_: Monitor) -> "Project":
            from nearsurf.project.contents import load_survey
            from nearsurf.project.project import Project

            # Loading numba and scipy would otherwise hold the GUI thread while the first workspace is built.
            load_step("pick")
            project = Project(path)
            try:
                # Sorting a million traces into gathers takes a second, which is better spent off the GUI thread.
                load_survey(project).sort_into_gathers()
            except BaseException:
                project.close()
                raise
            return project

        self._session.jobs.start(Job("Opening the project", load, self._session.open))

    def open_demo(self, case: str) -> None:
        def build(monitor: Monitor) -> Path:
            from nearsurf.steps.demo.build import DemoSettings, build_demo
            from nearsurf.steps.pipeline import PROJECT_NAME

            folder = user_data_path("NearSurf", appauthor=False) / f"demo-{case}"
            if not (folder / PROJECT_NAME).exists():
                build_demo(DemoSettings.model_validate({"folder": folder, "case": case}), monitor)
            return folder / PROJECT_NAME

        self._session.jobs.start(Job("Building the demonstration", build, self.open_project))

    def ask_import(
        self, paths: Sequence[Path] = (), new: bool = False, receiver_line: int | None = None
    ) -> None:
        from nearsurf.api.running import run_on_file
        from nearsurf.steps.importing.step import STEP
        from nearsurf_app.dialogs.importing.dialog import ImportDialog

        document = None if new else self._session.document
        dialog = ImportDialog(self._parent, document.project if document else None, paths)
        if receiver_line:
            dialog.pages.records.set_values({"receiver_line": receiver_line})

        def start() -> None:
            settings = dialog.settings()
            if document:
                document.run(STEP, settings)
            else:
                path = dialog.project_path()
                job = Job(
                    NEW_PROJECT,
                    lambda monitor: run_on_file("import", path, settings, monitor),
                    lambda _: self.open_project(path),
                )
                self._session.jobs.start(job)

        dialog.accepted.connect(start)
        _open(dialog)

    def ask_one_line(self) -> None:
        from nearsurf.project.contents import load_input_files, record_paths

        assert self._session.document
        project = self._session.document.project
        tables = [project.path.parent / name for name in load_input_files(project).tables]
        self.ask_import([*record_paths(project), *tables], new=True, receiver_line=1)

    def ask_export(self, what: str = "") -> None:
        from nearsurf.steps.exporting.step import STEP
        from nearsurf_app.dialogs.exporting import ExportDialog

        assert self._session.document
        self._ask_and_write(ExportDialog(self._parent, self._session.document, what), STEP)

    def ask_report(self) -> None:
        from nearsurf.steps.reporting.step import STEP
        from nearsurf_app.dialogs.reporting import ReportDialog

        assert self._session.document
        self._ask_and_write(ReportDialog(self._parent, self._session.document), STEP)

    def show_history(self) -> None:
        from nearsurf_app.dialogs.history import HistoryDialog

        assert self._session.document
        dialog = HistoryDialog(self._parent, self._session.document.project)
        dialog.accepted.connect(self.ask_script)
        _open(dialog)

    def ask_script(self) -> None:
        from nearsurf.steps.scripting import STEP
        from nearsurf_app.dialogs.history import ScriptDialog

        assert self._session.document
        self._ask_and_write(ScriptDialog(self._parent, self._session.document.project), STEP)

    def ask_picture(self, view: "View") -> None:
        """The view comes forward first, and is drawn while the user chooses a name."""
        from nearsurf_app.dialogs.pictures import PictureDialog

        assert self._session.page
        assert self._session.page.workspace
        self._session.page.workspace.bring_forward(view)
        _open(PictureDialog(self._parent, view))

    def _ask_and_write(self, dialog: "SaveDialog", step: "Step[Any]") -> None:
        document = self._session.document
        assert document

        def tell(summary: dict[str, Any]) -> None:
            document.status.emit(f"Wrote {' and '.join(summary.get('files', [summary['file']]))}")

        def start() -> None:
            with document.attempt():
                document.run(step, dialog.settings(), tell)

        dialog.accepted.connect(start)
        _open(dialog)


def _open(dialog: QDialog) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()
