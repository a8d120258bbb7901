"""The one place that sets numba's options."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import ParamSpec, TypeVar

import numba
from numba.core import event
from platformdirs import user_cache_path

from nearsurf.core.compilation import announce_compilation

_P = ParamSpec("_P")
_R = TypeVar("_R")

# Full fastmath assumes that no value is NaN or infinite, and those mark missing picks and unreached nodes.
_FASTMATH = {"arcp", "contract", "nsz", "reassoc"}


def kernel(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Compile a serial, cached function that releases the GIL; `parallel_map` puts it on several cores.

    numba's own `parallel=True` is avoided: it can abort the process when two threads enter it at once.
    """
    return _compiled(function, _FASTMATH)


def exact_kernel(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """As `kernel`, with each operation rounded as it is written: for work that must agree to the last bit.

    With fastmath, a kernel that calls others rounds differently when fresh and when loaded from the cache.
    """
    return _compiled(function, set())


def _compiled(function: Callable[_P, _R], fastmath: set[str]) -> Callable[_P, _R]:
    # numba reads its cache folder here, once; other users of numba in the process keep theirs.
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_folder(_method_package(function), theirs))
    try:
        return numba.njit(cache=True, nogil=True, fastmath=fastmath, error_model="numpy")(function)
    finally:
        numba.config.CACHE_DIR = theirs


def _method_package(function: Callable[..., object]) -> Path:
    """The folder just under the top package that holds `function`: `nearsurf/waveform` for any file below it."""
    source = Path(function.__code__.co_filename)
    package = function.__module__ if source.stem == "__init__" else function.__module__.rpartition(".")[0]
    return source.parents[max(package.count(".") - 1, 0)]


@cache
def _cache_folder(package: Path, root: str) -> Path:
    """Named after the sources of the package, its sub-packages and `signal`: all that a kernel may call.

    numba itself notices a change in a kernel's own file, but not in one that it calls.
    """
    digest = hashlib.sha256()
    for folder in (package, Path(__file__).parents[1] / "signal"):
        for source in sorted(folder.rglob("*.py")):
            digest.update(source.read_bytes())
    return Path(root or user_cache_path("NearSurf", appauthor=False)) / f"kernels-{digest.hexdigest()[:16]}"


class _Announcer(event.Listener):
    """Compilations nest, under numba's one lock; only the outermost is announced. A cached kernel raises none."""

    _depth = 0

    def on_start(self, _event: object) -> None:
        self._depth += 1
        if self._depth == 1:
            announce_compilation(True)

    def on_end(self, _event: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            announce_compilation(False)


event.register("numba:compile", _Announcer())
