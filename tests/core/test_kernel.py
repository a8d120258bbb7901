import os
import shutil
import subprocess
import sys

import pytest

KERNEL = "from nearsurf.core.kernel import kernel\n@kernel\n"
CALLER = "from {} import value\n" + KERNEL + "def twice():\n    return 2 * value()\n"
CALLEE = KERNEL + "def value():\n    return {}\n"


@pytest.mark.parametrize(
    ("caller", "callee"),
    [("caller", "callee"), ("top.method.first.caller", "top.method.second.callee")],
    ids=["in one folder", "in another sub-package"],
)
def test_a_cached_kernel_is_reused_until_one_that_it_calls_changes(tmp_path, caller, callee):
    def write(module, text):
        path = tmp_path / (module.replace(".", "/") + ".py")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)

    def run(folder=tmp_path):
        script = f"from {caller} import twice; print(twice(), len(twice.stats.cache_hits))"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(
            [sys.executable, "-Bc", script], cwd=folder, env=environment, text=True
        ).split()

    write(caller, CALLER.format(callee))
    write(callee, CALLEE.format(1))
    assert run() == ["2", "0"]
    write(callee.replace("callee", "unrelated"), "")
    moved = tmp_path.with_name(tmp_path.name + "-moved")
    shutil.copytree(tmp_path, moved)
    assert run(moved) == ["2", "1"]
    write(callee, CALLEE.format(4))
    assert run() == ["8", "0"]
