import sys

import pytest

import qt_libraries
from nearsurf_app import qt_check, system_libraries
from nearsurf_app.main import main

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs these libraries")


@pytest.fixture
def bare_debian(monkeypatch):
    """A system that lacks two libraries, and gains them when apt-get installs something."""
    absent, commands = {"libEGL.so.1", "libxcb-cursor.so.0"}, []

    def run(*command, **_):
        commands.append(" ".join(command))
        if "install" in command:
            absent.clear()
        return 0

    monkeypatch.setattr(system_libraries, "_loads", lambda name: name not in absent)
    monkeypatch.setattr(qt_libraries, "run", run)
    monkeypatch.setattr(qt_libraries.shutil, "which", lambda name: name == "apt-get")
    return commands


def test_root_installs_what_is_missing(bare_debian, monkeypatch):
    monkeypatch.setattr(qt_libraries.os, "geteuid", lambda: 0)
    assert qt_libraries.ensure_qt_libraries(on_a_screen=False)
    assert bare_debian == ["apt-get update", "apt-get install -y --no-install-recommends libegl1"]


def test_others_are_told_the_command(bare_debian, monkeypatch, capsys):
    monkeypatch.setattr(qt_libraries.os, "geteuid", lambda: 1000)
    assert not qt_libraries.ensure_qt_libraries(on_a_screen=True)
    assert bare_debian == []
    assert "sudo apt-get install -y --no-install-recommends libegl1 libxcb-cursor0" in capsys.readouterr().err


@pytest.mark.parametrize("unloadable", ["widgets", "plugin"])
def test_without_the_launcher_the_window_names_what_is_missing(
    bare_debian, monkeypatch, capsys, tmp_path, unloadable
):
    def import_module(name):
        if unloadable == "widgets":
            raise ImportError("libEGL.so.1: cannot open shared object file")

    (tmp_path / "libqxcb.so").write_text("no library")
    monkeypatch.setattr(qt_check, "import_module", import_module)
    monkeypatch.setattr(qt_check, "_x11_plugin", lambda: tmp_path / "libqxcb.so")
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setenv("DISPLAY", "unused")
    assert main([]) == 1
    message = capsys.readouterr().err
    assert "not installed: libEGL.so.1, libxcb-cursor.so.0" in message
    assert "sudo apt-get install" in message
