"""The one place that sets numba's options."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from nearsurf.core.compilation import announce_compilation
from nearsurf.core.kernel_cache import KernelCache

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


def lean_kernel(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """As `kernel`, for one that makes no array: it counts no references, so it compiles and runs faster."""
    return _compiled(function, _FASTMATH, _nrt=False)


def inner_kernel(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """As `lean_kernel`, for one that only kernels call. Its code is cached as a part of theirs."""
    compiled: Callable[_P, _R] = register_jitable(
        fastmath=_FASTMATH, error_model="numpy", no_cfunc_wrapper=True, _nrt=False
    )(function)
    return compiled


def _compiled(function: Callable[_P, _R], fastmath: set[str], **options: bool) -> Callable[_P, _R]:
    jit = numba.njit(nogil=True, fastmath=fastmath, error_model="numpy", no_cfunc_wrapper=True, **options)
    dispatcher: Any = jit(function)
    dispatcher._cache = KernelCache(function)
    return cast(Callable[_P, _R], dispatcher)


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
