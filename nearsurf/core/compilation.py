"""Tells when kernels are being compiled and where they are kept, without the cost of importing numba."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path

Watcher = Callable[[bool], None]

SHIPPED_KERNELS = Path(__file__).with_name("compiled")
"""Where a bundle has those that were compiled as it was built."""

_watchers: list[Watcher] = []


def kernel_folder() -> Path:
    """The user's cache of compiled kernels, which may be deleted."""
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("NearSurf", appauthor=False)) / "kernels"


@contextmanager
def watch_compilation(watcher: Watcher) -> Iterator[None]:
    """`watcher` gets True as a compilation starts and False as it ends, on the thread that compiles."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


def announce_compilation(under_way: bool) -> None:
    """Tell every watcher that a compilation has started or ended."""
    for watcher in tuple(_watchers):
        watcher(under_way)
