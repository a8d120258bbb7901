import numpy as np
import pytest

from nearsurf.core.waves import Wave
from nearsurf.formats.notes import Notes, wave_stated_in
from nearsurf.formats.recognition import holds_s_waves, stated_wave
from nearsurf.formats.segy.writer import write_segy
from nearsurf.survey.traces import TraceTable


@pytest.mark.parametrize(
    ("text", "wave"),
    [
        ("# Wave: P\nx,z\n", Wave.P),
        ("# mine\n# Wave: S;;;\nx;z\n", Wave.S),
        ("# Wave: S\n# Wave: P at the sources, S at the receivers\n", Wave.PS),
        ('"# Wave: P at the sources, S at the receivers",,\n', Wave.PS),
        ("H26 Wave: S at the sources, S at the receivers      \n", Wave.S),
        ("12 # points in metres. Wave: S. Verdict: good.\n", Wave.S),
        ("# S-wave velocities. model from line.nearsurf.\n", Wave.S),
        ("# Wave: Some other thing\nx,z\n", None),
    ],
)
def test_the_wave_is_read_from_comments(tmp_path, text, wave):
    (tmp_path / "file").write_text(text)
    assert stated_wave(tmp_path / "file") is wave


def test_the_wave_is_read_from_a_text_header(tmp_path):
    write_segy(tmp_path / "a.sgy", TraceTable.of(1), np.ones((1, 8), np.float32), 0.001, ["Mine.", "Wave: S"])
    assert holds_s_waves(tmp_path / "a.sgy")


@pytest.mark.parametrize("name", ["S-wave velocities.", "a. Wave: P at the sources, S at the receivers. b"])
def test_a_name_does_not_pass_for_a_wave(name):
    notes = Notes(name, Wave.P, is_model=True)
    assert "S-wave velocities." not in " ".join(notes.before())
    assert wave_stated_in(notes.before()) is wave_stated_in([notes.in_one_line()]) is Wave.P
