import gc
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

from nearsurf.core.monitor import Monitor
from nearsurf.formats.segy.writer import write_segy
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.pipeline import Recipe, process_line
from nearsurf.synthetic.refraction import refraction_line
from nearsurf_app.shell.collector import collect_what_is_due

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(autouse=True)
def _collect_garbage():
    """Once a test has opened a window, Python no longer does so by itself."""
    if not gc.isenabled():
        collect_what_is_due()


@pytest.fixture(scope="session")
def shared():
    """The folder of field and synthetic lines that lies beside the checkout, where there is one."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the shared data are absent")
    return SHARED_DATA


@pytest.fixture(scope="session")
def small_line():
    """The first 630 m of the demonstration: 16 shots into 64 channels, with its true model and onsets."""
    return refraction_line(Monitor(), stations=64)


@pytest.fixture(scope="session")
def _processed(small_line, tmp_path_factory):
    folder = tmp_path_factory.mktemp("processed")
    write_segy(folder / "shots.sgy", small_line.traces, small_line.samples, small_line.interval)
    process_line(Recipe(ImportSettings(files=[folder / "shots.sgy"])), folder, Monitor())
    return folder


@pytest.fixture
def processed(_processed, tmp_path):
    """A test's own copy of the small line's project, with picks, a model and statics; shots.sgy lies beside it."""
    return shutil.copytree(_processed, tmp_path / "line") / "line.nearsurf"
