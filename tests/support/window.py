"""Working the window as a user does: with the mouse and the keys, on what is visible."""

from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QKeySequence, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QMenu

from nearsurf_app.state.latest import Latest
from nearsurf_app.views.base import View
from nearsurf_app.workspaces.empty_panes import EmptyPanes

LEFT, RIGHT, MIDDLE = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton, Qt.MouseButton.MiddleButton
NO_KEYS, SHIFT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier
PATIENCE_MS = 240_000  # the first run compiles kernels


class User:
    def __init__(self, qtbot, window):
        self.qtbot = qtbot
        self.window = window

    @property
    def document(self):
        return self.window.session.document

    @property
    def workspace(self):
        return self.window.page.workspace

    @property
    def message(self):
        """What the banner says, if it is showing."""
        return self.window.banner.label.text() if self.window.banner.isVisible() else ""

    def wait(self):
        """Until jobs have ended and every visible view is up to date."""
        for _ in range(3):
            QApplication.processEvents()
            self.qtbot.waitUntil(self._is_settled, timeout=PATIENCE_MS)

    def open(self, path, workspace=None):
        self.window.files.open_project(path)
        self.wait()
        return self.go_to(workspace) if workspace else self.workspace

    def go_to(self, title):
        page = self.window.page
        self.press(page.rail.widgetForAction(page.rail_actions[title]))
        return self.workspace

    def open_panel(self, panel):
        self.workspace.panels.setCurrentWidget(panel)
        self.wait()
        return panel

    def show(self, view):
        self.workspace.bring_forward(view)
        self.wait()
        return view

    def dialog(self):
        (dialog,) = [dialog for dialog in self.window.findChildren(QDialog) if dialog.isVisible()]
        return dialog

    def menu_actions(self, menu=None):
        """All that the menu bar leads to."""
        # In older PySide6, QAction.menu() hands the menu to Python, which then deletes it.
        menus = {each.menuAction(): each for each in self.window.findChildren(QMenu)}
        for action in (menu or self.window.menuBar()).actions():
            yield from self.menu_actions(menus[action]) if action in menus else [action]

    def command(self, text):
        next(action for action in self.menu_actions() if action.text() == text).trigger()
        self.wait()

    def drop(self, *paths, on=None):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(path) for path in paths])
        (on or self.window).dropEvent(
            QDropEvent(QPointF(50, 50), Qt.DropAction.CopyAction, data, LEFT, NO_KEYS)
        )
        self.wait()

    def press(self, button):
        assert button.isVisible()
        assert button.isEnabled()
        QTest.mouseClick(button, LEFT)
        self.wait()

    def keys(self, *sequences):
        for sequence in sequences:
            if not self.window.isActiveWindow():
                self.window.activateWindow()
                self.qtbot.waitUntil(self.window.isActiveWindow)
            QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(sequence))
            self.wait()

    def type_into(self, field, text):
        QTest.mouseClick(field.editor, LEFT)
        field.editor.selectAll()
        QTest.keyClick(field.editor, Qt.Key.Key_Delete)
        QTest.keyClicks(field.editor, str(text))
        field.editor.clearFocus()

    def choose(self, combo, text):
        assert combo.findText(text) >= 0
        combo.setFocus()
        QTest.keyClick(combo, Qt.Key.Key_Home)
        for _ in range(combo.findText(text)):
            QTest.keyClick(combo, Qt.Key.Key_Down)
        combo.clearFocus()
        self.wait()

    def click_item(self, view, item, button=LEFT):
        QTest.mouseClick(view.viewport(), button, NO_KEYS, view.visualItemRect(item).center())
        self.wait()

    def click(self, view, x, y, button=LEFT, modifiers=NO_KEYS):
        self.drag(view, [(x, y)], button, modifiers)

    def drag(self, view, points, button=LEFT, modifiers=NO_KEYS, release=True):
        """Through points in the plot's own coordinates."""
        assert view.canvas.isVisible()
        self._mouse(view, QMouseEvent.Type.MouseButtonPress, points[0], button, button, modifiers)
        for point in points[1:]:
            self._mouse(view, QMouseEvent.Type.MouseMove, point, Qt.MouseButton.NoButton, button, modifiers)
        if release:
            self.release(view, points[-1], button, modifiers)

    def release(self, view, point, button=LEFT, modifiers=NO_KEYS):
        self._mouse(
            view, QMouseEvent.Type.MouseButtonRelease, point, button, Qt.MouseButton.NoButton, modifiers
        )
        self.wait()

    def hover(self, view, x, y):
        none = Qt.MouseButton.NoButton
        self._mouse(view, QMouseEvent.Type.MouseMove, (x, y), none, none, NO_KEYS)

    def _mouse(self, view, kind, point, button, held, modifiers):
        # QTest would round to whole pixels, which is coarser than what the tests ask of a pick.
        place, target = view.canvas.box.mapViewToScene(QPointF(*point)), view.canvas.viewport()
        QApplication.sendEvent(
            target, QMouseEvent(kind, place, target.mapToGlobal(place), button, held, modifiers)
        )

    def _is_settled(self):
        workers, views = self.window.findChildren(Latest), self.window.findChildren(View)
        busy = self.window.jobs.busy or any(worker.busy for worker in workers)
        busy |= any(panes.timer.isActive() for panes in self.window.findChildren(EmptyPanes))
        return not busy and all(view.is_settled for view in views)
