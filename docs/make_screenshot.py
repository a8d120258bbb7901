"""Makes the README's picture of the window, from the demonstration line: python docs/make_screenshot.py"""

import os
import tempfile
from pathlib import Path

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from nearsurf.core.monitor import Monitor
from nearsurf.project.project import Project
from nearsurf.steps.demo import DemoSettings, build_demo
from nearsurf_app.shell.window import MainWindow
from nearsurf_app.state.preferences import Preferences


def main(folder: Path) -> None:
    project = Path(build_demo(DemoSettings(folder=folder / "demo"), Monitor())["project"])
    preferences = Preferences(folder / "window.ini")
    preferences.theme = "light"
    window = MainWindow(preferences)
    window.resize(1366, 768)
    window.show()
    window.show_project(Project(project))
    assert window.page and window.page.workspace
    QTest.qWait(500)
    while not all(view.is_settled for view in window.page.workspace.docks):
        QTest.qWait(200)
    window.grab().save(str(Path(__file__).parent / "images" / "first-breaks.png"))
    window.close()


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
