import pytest

import nearsurf
from nearsurf import ExportSettings, ImportSettings
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.steps.exporting.step import export
from tests.support.converted import converted_folder


def there_and_back(project, out, **settings):
    """The export's warnings, and the wave that the import finds."""
    monitor = Monitor()
    with Project(project) as opened:
        export(opened, ExportSettings(what="model", out=out, **settings), monitor)
    return monitor.warnings, nearsurf.run_step(project, ImportSettings(model=out)).get("wave")


@pytest.mark.parametrize("form", ["csv", "grid-csv", "vtk", "segy"])
def test_an_s_wave_model_is_known_again(tmp_path_factory, tmp_path, form):
    project = converted_folder(tmp_path_factory) / "inverted.nearsurf"
    assert there_and_back(project, tmp_path / "model", format=form) == ([], "s")


@pytest.mark.parametrize("name", ["model.grd", "v.in"])
def test_a_format_without_notes_is_warned_of(tmp_path_factory, tmp_path, name):
    (warning,), _ = there_and_back(converted_folder(tmp_path_factory) / "inverted.nearsurf", tmp_path / name)
    assert "S-wave" in warning


def test_a_p_wave_model_has_no_mark(processed, tmp_path):
    assert there_and_back(processed, tmp_path / "model.csv") == ([], "p")


def test_p_wave_steps_pass_over_an_imported_s_wave_model(tmp_path_factory, tmp_path):
    project = converted_folder(tmp_path_factory) / "inverted.nearsurf"
    for name in ("once.csv", "twice.csv"):
        assert there_and_back(project, tmp_path / name) == ([], "s")
    with Project(project) as opened:
        assert opened.newest(Kind.MODEL, wave=Wave.P) is None
