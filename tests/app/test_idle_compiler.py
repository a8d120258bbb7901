import subprocess
import sys

import nearsurf
from nearsurf.core.monitor import Monitor
from nearsurf.steps import compiling
from nearsurf_app.shell import idle_compiler


def test_compiling_is_ended_with_the_window_and_not_repeated_once_it_has_finished(tmp_path, monkeypatch):
    scripts = iter(["import time; time.sleep(600)", "pass"])
    monkeypatch.setattr(
        idle_compiler, "_start", lambda: subprocess.Popen([sys.executable, "-c", next(scripts)])
    )
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("NEARSURF_THREADS", "1")
    with idle_compiler.compiling_when_idle() as process:
        assert process is None
    monkeypatch.setenv("NEARSURF_THREADS", "2")
    with idle_compiler.compiling_when_idle() as process:
        assert process.poll() is None
    assert process.returncode
    with idle_compiler.compiling_when_idle() as process:
        process.wait()
    with idle_compiler.compiling_when_idle() as process:
        assert process is None


def test_the_small_line_goes_through_every_step_and_nothing_is_said_of_it():
    monitor = Monitor()
    assert compiling.CALCULATION.run(nearsurf.CompileSettings(), monitor)["folder"].endswith("kernels")
    assert not monitor.warnings
