import threading

import pytest
from PySide6.QtCore import QEvent, QSize
from PySide6.QtWidgets import QApplication

from nearsurf_app.shell.window import MainWindow
from nearsurf_app.state.preferences import Preferences
from tests.support.window import User

LAPTOP = QSize(1366, 768)


@pytest.fixture
def new_user(qtbot, tmp_path, monkeypatch, caplog):
    """Starts a window at 1366 x 768. A test fails if it leaves a thread behind, or logs an unexpected error."""
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    windows = []

    def start(size=LAPTOP):
        window = MainWindow(Preferences(tmp_path / "window.ini"))
        windows.append(window)
        if size:
            window.resize(size)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        return User(qtbot, window)

    yield start
    for window in windows:
        window.close()
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert not [thread.name for thread in threading.enumerate() if thread.name.startswith("nearsurf")]
    assert not [record.exc_info for record in caplog.get_records("call") if record.name == "nearsurf"]


@pytest.fixture
def user(new_user):
    return new_user()
