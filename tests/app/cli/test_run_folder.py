import pytest

from nearsurf_app.cli import commands


@pytest.fixture
def again(processed):
    """The arguments that run the small line once more into its own folder."""
    return "run", processed.with_name("shots.sgy"), "--out", processed.parent, "--no-report"


@pytest.mark.parametrize("name", ["picks.csv", "model.png", "report.pdf"])
def test_a_file_of_the_user_s_is_refused_before_any_work(processed, tmp_path, refusal, name):
    folder = tmp_path / "out"
    folder.mkdir()
    (folder / name).write_text("mine")
    assert f"{name}: This file is not from" in refusal(
        "run", processed.with_name("shots.sgy"), "--out", folder
    )
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [(name, "mine")]


def test_its_own_files_are_replaced_until_the_user_changes_one(processed, again, command, refusal):
    table = processed.with_name("statics.csv")
    processed.unlink()
    command(*again, "--datum", 150)
    assert "Datum 150 m" in table.read_text(encoding="utf-8")
    edited = table.read_bytes() + b"# checked\n"
    table.write_bytes(edited)
    assert "changed since NearSurf wrote it" in refusal(*again)
    assert table.read_bytes() == edited


def test_in_a_folder_of_the_first_release_the_earlier_tables_are_kept(processed, again, command):
    processed.with_name(".nearsurf-run.json").unlink()
    before = processed.with_name("statics.csv").read_bytes()
    assert "statics.earlier.csv" in " ".join(command(*again, "--datum", 150)["warnings"])
    assert processed.with_name("statics.earlier.csv").read_bytes() == before


def test_a_lack_of_memory_or_a_refused_name_is_a_message(processed, monkeypatch, refusal):
    def greedy(*_):
        raise MemoryError

    assert "refused this file" in refusal(
        "export", processed, "picks", processed.with_name("x" * 300 + ".csv")
    )
    assert "a device" in refusal("export", processed, "picks", processed.parent, "--format", "csv")
    monkeypatch.setattr(commands, "run_on_file", greedy)
    assert "not enough memory" in refusal("stack", processed)
