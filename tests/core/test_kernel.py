import os
import subprocess
import sys

KERNEL = "from nearsurf.core.kernel import kernel\n@kernel\n"
CALLER = "from callee import value\n" + KERNEL + "def twice():\n    return 2 * value()\n"
CALLEE = KERNEL + "def value():\n    return {}\n"


def test_a_cached_kernel_is_reused_until_one_that_it_calls_changes(tmp_path):
    def run():
        script = "from caller import twice; print(twice(), len(twice.stats.cache_hits))"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(
            [sys.executable, "-Bc", script], cwd=tmp_path, env=environment, text=True
        ).split()

    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    assert [run(), run()] == [["2", "0"], ["2", "1"]]
    (tmp_path / "callee.py").write_text(CALLEE.format(4))
    assert run() == ["8", "0"]
