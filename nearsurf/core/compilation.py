"""Tells when kernels are being compiled, without the cost of importing numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Watcher = Callable[[bool], None]

_watchers: list[Watcher] = []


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
