"""Makes the screenshots of the README and the tutorials from the demonstration lines, beside this file."""

import os
import tempfile
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from nearsurf.core.monitor import Monitor
from nearsurf.project.project import Project
from nearsurf.steps.demo.build import DemoSettings, build_demo
from nearsurf_app.shell.window import MainWindow
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.preferences import Preferences

PICTURES = {
    "refraction": {"First breaks": "first-breaks", "Model": "model", "Statics QC": "statics-qc"},
    "converted": {"Converted waves": "converted-waves"},
    "early-arrival": {"Waveform": "waveform"},
}


def photograph(window: MainWindow, title: str, name: str) -> None:
    assert window.page
    window.page.show_workspace(title)
    assert window.page.workspace
    calm = 0
    while calm < 3:  # one view's result can set another to work
        pause = QEventLoop()
        QTimer.singleShot(300, pause.quit)
        pause.exec()
        busy = any(worker.busy for worker in window.findChildren(Latest))
        calm = calm + 1 if not busy and all(view.is_settled for view in window.page.workspace.docks) else 0
    path = Path(__file__).with_name(f"{name}.png")
    window.grab().save(str(path))
    with Image.open(path) as picture:
        small = picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2)
    small.save(path, optimize=True)


def main(folder: Path) -> None:
    preferences = Preferences(folder / "window.ini")
    preferences.theme = "light"
    window = MainWindow(preferences)
    window.resize(1366, 768)
    window.show()
    for case, pictures in PICTURES.items():
        settings = DemoSettings.model_validate({"folder": folder / f"demo-{case}", "case": case})
        window.session.open(Project(Path(build_demo(settings, Monitor())["project"])))
        for title, name in pictures.items():
            photograph(window, title, name)
    window.close()


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
