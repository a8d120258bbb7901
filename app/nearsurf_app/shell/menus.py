"""The menu bar. It is built anew whenever the project or the workspace changes."""

from functools import cached_property, partial
from importlib.metadata import version
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QMenuBar, QMessageBox

from nearsurf.steps.catalog import DEMONSTRATIONS
from nearsurf_app.dialogs.listing import shortcuts_dialog
from nearsurf_app.dialogs.manual import ManualDialog
from nearsurf_app.shell.file_commands import FileCommands
from nearsurf_app.shell.session import Session
from nearsurf_app.widgets.actions import exclusive, make_action
from nearsurf_app.widgets.text import menu_text
from nearsurf_app.widgets.theme import THEMES

if TYPE_CHECKING:
    from nearsurf_app.shell.project_page import ProjectPage


class Menus(QObject):
    """Fills a menu bar with the commands that suit the session's project and workspace."""

    theme_chosen = Signal(str)
    quit_wanted = Signal()

    def __init__(self, bar: QMenuBar, session: Session, files: FileCommands, cancel_job: QAction) -> None:
        super().__init__(bar)
        self._bar = bar
        self._session = session
        self._files = files
        self._cancel_job = cancel_job
        self._menus: list[QMenu] = []
        self._of_workspace: list[QMenu] = []
        self.undo = make_action(self, "Undo", partial(self._replay, True), icon="undo", keys=["Ctrl+Z"])
        self.redo = make_action(
            self, "Redo", partial(self._replay, False), icon="redo", keys=["Ctrl+Shift+Z", "Ctrl+Y"]
        )

    def rebuild(self) -> None:
        page = self._session.page
        self._bar.clear()
        for menu in self._menus:
            # At once, since two actions with one key would both stay deaf.
            for action in menu.actions():
                menu.removeAction(action)
            menu.deleteLater()
        self._menus, self._of_workspace = [], []
        self._fill_file(self._add("&File"), page)
        if page:
            self._fill_edit(self._add("&Edit"), page)
        self._fill_view(self._add("&View"), page)
        if page:
            self._fill_workspace(self._add("&Workspace"), page)
        menu = self._add("&Help")
        menu.addAction(make_action(menu, "Manual", self._show_manual, keys=["F1"]))
        menu.addAction(make_action(menu, "Keyboard and mouse", self._show_keys, keys=["?"]))
        menu.addAction(make_action(menu, "About NearSurf", self._show_about))
        self.update_undo()

    def update_undo(self) -> None:
        document = self._session.document
        names = (document.project.undo_action, document.project.redo_action) if document else (None, None)
        for action, verb, name in zip((self.undo, self.redo), ("Undo", "Redo"), names, strict=True):
            action.setText(menu_text(f"{verb}: {name}") if name else verb)
            action.setEnabled(name is not None)

    def _add(self, title: str) -> QMenu:
        self._menus.append(self._bar.addMenu(title))
        return self._menus[-1]

    def _fill_file(self, menu: QMenu, page: "ProjectPage | None") -> None:
        files = self._files
        menu.addAction(
            make_action(menu, "New project…", partial(files.ask_import, new=True), keys=["Ctrl+N"])
        )
        menu.addAction(
            make_action(menu, "Open project…", files.ask_open, icon="folder-open-outline", keys=["Ctrl+O"])
        )
        recent = menu.addMenu("Open recent")
        for path in self._session.preferences.recent_projects:
            recent.addAction(make_action(recent, menu_text(str(path)), partial(files.open_project, path)))
        recent.setEnabled(not recent.isEmpty())
        demos = menu.addMenu("Demonstration")
        for case, (title, about) in DEMONSTRATIONS.items():
            demos.addAction(make_action(demos, title, partial(files.open_demo, case), tip=about))
        menu.addSeparator()
        menu.addAction(make_action(menu, "Import…", files.ask_import, icon="import", keys=["Ctrl+I"]))
        if page:
            menu.addAction(make_action(menu, "Export…", files.ask_export, icon="export", keys=["Ctrl+E"]))
            self._add_pictures(menu.addMenu("Save view as picture"), page)
            menu.addAction(
                make_action(menu, "Report…", files.ask_report, icon="file-pdf-box", keys=["Ctrl+P"])
            )
            menu.addAction(make_action(menu, "Save history as script…", files.ask_script))
            menu.addSeparator()
            menu.addAction(make_action(menu, "Close project", self._session.close, keys=["Ctrl+W"]))
        menu.addAction(make_action(menu, "Quit", self.quit_wanted.emit, keys=["Ctrl+Q"]))

    def _add_pictures(self, menu: QMenu, page: "ProjectPage") -> None:
        views = list(page.workspace.docks) if page.workspace else []
        for view in views:
            menu.addAction(make_action(menu, f"{view.title}…", partial(self._files.ask_picture, view)))
        menu.setEnabled(bool(views))

    def _fill_edit(self, menu: QMenu, page: "ProjectPage") -> None:
        menu.addActions([self.undo, self.redo])
        menu.addAction(
            make_action(menu, "History…", self._files.show_history, icon="history", keys=["Ctrl+H"])
        )
        menu.addSeparator()
        menu.addActions(page.tree.actions())

    def _fill_view(self, menu: QMenu, page: "ProjectPage | None") -> None:
        themes = [
            make_action(menu, f"{name.capitalize()} theme", partial(self.theme_chosen.emit, name))
            for name in THEMES
        ]
        exclusive(menu, themes)
        for action, name in zip(themes, THEMES, strict=True):
            action.setChecked(name == self._session.preferences.theme)
        menu.addActions(themes)
        if page and page.workspace:
            menu.addSeparator()
            menu.addActions(page.axes.actions)
            menu.addSeparator()
            menu.addActions(
                [dock.toggleViewAction() for dock in (*page.side_docks, *page.workspace.docks.values())]
            )
            menu.addSeparator()
            menu.addAction(
                make_action(
                    menu, "Show everything", page.workspace.fit_views, keys=["Home"], tip="Undo all zooming."
                )
            )
            menu.addActions([page.maximise, page.hide_panels])
            menu.addAction(make_action(menu, "Reset layout", page.reset_layout))

    def _fill_workspace(self, menu: QMenu, page: "ProjectPage") -> None:
        menu.addActions(list(page.rail_actions.values()))
        if workspace := page.workspace:
            menu.addSeparator()
            run = make_action(menu, "Run this step", workspace.run_step, icon="play", keys=["F5"])
            run.setEnabled(workspace.has_steps)
            menu.addActions([run, page.update_results, self._cancel_job])
            menu.addSeparator()
            self._of_workspace = [
                *workspace.menus,
                *(view.menu for view in workspace.docks if not view.menu.isEmpty()),
            ]
            for submenu in self._of_workspace:
                menu.addMenu(submenu)

    def _replay(self, backward: bool) -> None:
        if document := self._session.document:
            with document.attempt():
                document.project.undo() if backward else document.project.redo()

    @cached_property
    def _manual(self) -> ManualDialog:
        return ManualDialog(self._bar.window())

    def _show_manual(self) -> None:
        page = self._session.page
        self._manual.show_page(page.manual_page if page else "window.md")

    def _show_keys(self) -> None:
        shortcuts_dialog(self._bar.window(), [*self._of_workspace, *self._menus]).show()

    def _show_about(self) -> None:
        text = f"NearSurf {version('nearsurf')}\n\nNear-surface models and statics for land seismic lines."
        QMessageBox.about(self._bar.window(), "About NearSurf", text)
