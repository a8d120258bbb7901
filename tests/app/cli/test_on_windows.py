"""What Windows does differently, simulated."""

import errno
import io
import os
import shutil
import sys
from pathlib import Path

import pytest

from nearsurf.formats.segy.writer import write_segy
from nearsurf_app.cli import commands
from nearsurf_app.cli.dispatch import COMMANDS, dispatch
from nearsurf_app.main import main
from tests.support.grounds import read_csv


@pytest.fixture
def shots(small_line, tmp_path, monkeypatch):
    """Writes the first shots of the small line under the given names, in the working folder."""

    def write(*names):
        for shot, name in enumerate(names):
            rows = small_line.traces.record == small_line.traces.record[0] + shot
            write_segy(
                Path(name), small_line.traces.take(rows), small_line.samples[rows], small_line.interval
            )

    monkeypatch.chdir(tmp_path)
    return write


def printed_in(code_page, monkeypatch, *arguments):
    stream = io.TextIOWrapper(io.BytesIO(), code_page)
    monkeypatch.setattr(sys, "stdout", stream)
    try:
        status = main(list(map(str, arguments)))
    except SystemExit as leaving:
        status = leaving.code
    assert status == 0
    stream.flush()
    return stream.buffer.getvalue().decode(code_page)


@pytest.mark.parametrize("code_page", ["cp1252", "cp437", "cp932"])
def test_all_help_is_printed_in_any_code_page(monkeypatch, code_page):
    assert ("Δτ" if code_page == "cp932" else "measure d") in printed_in(code_page, monkeypatch, "--help")
    for name in COMMANDS:
        text = printed_in(code_page, monkeypatch, name, "--help")
        assert text.startswith("usage")
        assert "\\u" not in text


def test_a_summary_is_printed_whatever_its_names(processed, monkeypatch):
    text = printed_in("cp1252", monkeypatch, "statics", processed, "--name", "Dvořák 山")
    assert "Dvorák \\u5c71" in text


def test_wildcards_are_expanded_in_natural_order(shots, command):
    shots("day [1]/s1.sgy", "day [1]/s2.sgy", "day [1]/S10.sgy", "day [1]/._s1.sgy")
    assert command("import", "p.nearsurf", Path("day [1]/*.sgy").absolute())["files"] == 3
    command("export", "p.nearsurf", "geometry", "g.csv")
    assert list(dict.fromkeys(read_csv(Path("g.csv"))["file"])) == ["s1.sgy", "s2.sgy", "S10.sgy"]
    assert command("info", "*/?10.sgy")["traces"] == 64


def test_a_pattern_must_fit_and_never_names_an_output(shots, processed, command, refusal):
    shots("a.sgy", "b.sgy")
    assert "No file matches" in refusal("import", "p.nearsurf", "*.sg2")
    assert "matches 2 files" in refusal("info", "?.sgy")
    before = Path("a.sgy").read_bytes()
    main(["export", str(processed), "traces", "a*.sgy"])
    assert Path("a.sgy").read_bytes() == before


def test_the_window_gets_expanded_paths_too(shots, tmp_path, monkeypatch):
    shots("2.sgy", "10.sgy")
    monkeypatch.setattr("nearsurf_app.cli.dispatch.has_display", lambda: True)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    assert dispatch(["~/*.sgy"], lambda paths: paths) == [tmp_path / "2.sgy", tmp_path / "10.sgy"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_names_with_line_breaks_or_of_another_code_page_go_out_and_come_back(shots, command, monkeypatch):
    folder = Path(os.fsdecode(b"Stra\xdfe"))
    shots(*(folder / os.fsdecode(name) for name in (b"a\nb.sgy", b"a b.sgy", b"\xe4.sgy", b"\xf6.sgy")))
    project = command("run", folder / "*.sgy", "--out", folder)["project"]
    picks = read_csv(folder / "picks.csv")
    assert set(picks["file"]) == {"a%0Ab.sgy", "a b.sgy", "'%E4.sgy", "'%F6.sgy"}
    assert command("import", project, "--picks", folder / "picks.csv")["picks"] == len(picks["file"])
    table = shutil.copy(folder / "statics.csv", os.fsdecode(b"\xe4.csv"))
    assert command("import-statics", project, table)["name"] == "%E4"
    command("script", project, folder / "again.py")
    assert "Stra%DFe" in printed_in("utf-8", monkeypatch, "export", project, "traces", folder / "all.segy")


def test_a_pipe_that_is_closed_is_no_error(monkeypatch):
    def closed(*_):
        raise OSError(errno.EINVAL, "Invalid argument")

    with monkeypatch.context() as patch:
        patch.setattr(commands, "run_command", closed)
        patch.setattr(os, "dup2", lambda opened, _: os.close(opened))
        patch.setattr(sys, "platform", "win32")
        assert main(["info", "any"]) == 0


def test_a_project_that_cannot_be_deleted_while_open_is_discarded_once_closed(tmp_path, monkeypatch, refusal):
    unlink, refused = Path.unlink, []

    def like_windows(path, **options):
        if path.name == "p.nearsurf" and not refused:
            refused.append(path)
            raise PermissionError
        unlink(path, **options)

    monkeypatch.setattr(Path, "unlink", like_windows)
    refusal("import", tmp_path / "p.nearsurf", tmp_path / "absent.sgy")
    assert (len(refused), list(tmp_path.iterdir())) == (1, [])
