import sys

import pytest

import qt_libraries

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

    monkeypatch.setattr(qt_libraries, "_loads", lambda name: name not in absent)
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
