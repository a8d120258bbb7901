"""The one place that sets numba's options."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numba

_P = ParamSpec("_P")
_R = TypeVar("_R")

# Full fastmath assumes that no value is NaN or infinite, and those mark missing picks and unreached nodes.
_FASTMATH = {"arcp", "contract", "nsz", "reassoc"}


def kernel(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Compile a serial, cached function that releases the GIL; `parallel.spread` puts it on several cores.

    numba's own `parallel=True` is avoided: it can abort the process when two threads enter it at once.
    """
    return numba.njit(cache=True, nogil=True, fastmath=_FASTMATH, error_model="numpy")(function)
