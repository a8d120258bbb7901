"""The main window."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QSize
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QVBoxLayout, QWidget

import nearsurf_resources
from nearsurf_app.shell.collector import collect_between_events
from nearsurf_app.shell.file_commands import NEW_PROJECT, FileCommands
from nearsurf_app.shell.key_guard import KeyGuard
from nearsurf_app.shell.menus import Menus
from nearsurf_app.shell.session import Session
from nearsurf_app.shell.start_page import StartPage
from nearsurf_app.shell.status_bar import StatusBar
from nearsurf_app.state.preferences import Preferences
from nearsurf_app.widgets.actions import recolour_icons
from nearsurf_app.widgets.banner import Banner
from nearsurf_app.widgets.drops import dropped_files
from nearsurf_app.widgets.theme import apply_theme

if TYPE_CHECKING:
    from nearsurf_app.shell.project_page import ProjectPage

_FIRST_SIZE = QSize(1600, 1000)
_FRAME = QSize(16, 48)  # room for the title bar and borders, whose size is unknown until the window shows


class MainWindow(QMainWindow):
    """Shows the start page or the session's project, and connects the menus, banner and status bar to it."""

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        collect_between_events(self)
        self.setAcceptDrops(True)
        apply_theme(preferences.theme)
        self.session = Session(self, preferences)
        self.jobs = self.session.jobs
        self.files = FileCommands(self, self.session)
        self._pages, central = QStackedWidget(), QWidget()
        self.banner, self.start_page, self.status = Banner(central), StartPage(), StatusBar(self.jobs)
        self.menus = Menus(self.menuBar(), self.session, self.files, self.status.cancel)
        KeyGuard(self)
        self._lay_out(central)
        self.setWindowIcon(QIcon(str(nearsurf_resources.icon_path("nearsurf"))))
        self.wants_whole_screen = False
        """On its first start on a small screen."""
        if not self.restoreGeometry(preferences.layout("window")):
            self.resize((self.screen().availableSize() - _FRAME).boundedTo(_FIRST_SIZE))
            self.wants_whole_screen = self.size() != _FIRST_SIZE
        self._connect()
        self._show_start_page()

    @property
    def page(self) -> "ProjectPage | None":
        return self.session.page

    def _show_page(self, page: "ProjectPage") -> None:
        document, path = page.document, page.document.project.path
        self._pages.addWidget(page)
        self._pages.setCurrentWidget(page)
        self.setWindowTitle(f"{path.stem} – {path.parent.name} – NearSurf")
        document.problem.connect(self.banner.show_error)
        document.status.connect(self.status.readout.setText)
        document.changed.connect(self.menus.update_undo)
        document.import_wanted.connect(self.files.ask_import)
        document.line_wanted.connect(self.files.ask_one_line)
        document.export_wanted.connect(self.files.ask_export)
        document.selection.changed.connect(lambda: self.status.show_marks(len(document.selection.marked)))
        page.workspace_changed.connect(self.menus.rebuild)
        page.workspace_changed.connect(lambda: self.banner.turn_to(page.workspace or page))

    def _remove_page(self, page: "ProjectPage") -> None:
        self.banner.forget_pages(keeping=NEW_PROJECT)
        self._pages.removeWidget(page)
        self._show_start_page()

    def _show_start_page(self) -> None:
        self.setWindowTitle("NearSurf")
        self.status.readout.clear()
        self.status.show_marks(0)
        self.start_page.show_recent(self.session.preferences.recent_projects)
        self.menus.rebuild()

    def _set_theme(self, name: str) -> None:
        self.session.preferences.theme = name
        apply_theme(name)
        recolour_icons(self)

    def _lay_out(self, central: QWidget) -> None:
        self._pages.addWidget(self.start_page)
        self.setCentralWidget(central)
        column = QVBoxLayout(central)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self._pages, 1)
        self.setStatusBar(self.status)

    def _connect(self) -> None:
        self.session.opened.connect(self._show_page)
        self.session.closed.connect(self._remove_page)
        self.menus.theme_chosen.connect(self._set_theme)
        self.menus.quit_wanted.connect(self.close)
        self.files.failed.connect(self.banner.show_error)
        self.jobs.failed.connect(self.banner.show_error)
        self.jobs.warned.connect(self.banner.show_warnings)
        self.jobs.started.connect(self.banner.hide_outdated)
        # Or a double click would open a project twice.
        self.jobs.started.connect(lambda: self.start_page.setEnabled(False))
        self.jobs.idle.connect(lambda: self.start_page.setEnabled(True))
        self.start_page.import_wanted.connect(self.files.ask_import)
        self.start_page.open_wanted.connect(self.files.ask_open)
        self.start_page.demo_wanted.connect(self.files.open_demo)
        self.start_page.project_chosen.connect(self.files.open_project)

    def changeEvent(self, event: QEvent) -> None:
        # Coming back from a terminal, the user expects to see what a command did there.
        activated = event.type() == QEvent.Type.ActivationChange and self.isActiveWindow()
        if activated and (document := self.session.document) and not self.jobs.busy:
            with document.attempt():
                document.project.refresh()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(dropped_files(event)))

    def dropEvent(self, event: QDropEvent) -> None:
        self.files.open_paths(dropped_files(event))

    def closeEvent(self, event: QCloseEvent) -> None:
        self.session.preferences.remember_layout("window", self.saveGeometry())
        self.jobs.stop()
        self.session.close()
