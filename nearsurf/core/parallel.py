"""A parallel map over independent pieces of work, such as shots."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol, TypeVar

from nearsurf.core.monitor import Monitor

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class Runner(Protocol):
    """Runs jobs on threads or on a cluster, and gives their results in order."""

    @property
    def memory(self) -> float:
        """The budget, in bytes."""

    def run(
        self, jobs: Iterable[Callable[[Callable[[], None]], _Result]], monitor: Monitor
    ) -> Iterator[_Result]: ...


def thread_count() -> int:
    """NEARSURF_THREADS where it is set, else the cores that this process may use."""
    stated = os.environ.get("NEARSURF_THREADS", "")
    if stated.isdecimal() and int(stated) > 0:
        return int(stated)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def parallel_map(
    work: Callable[[_Item], _Result], items: Sequence[_Item], monitor: Monitor, stage: str | None = None
) -> list[_Result]:
    """`work` on each item, results in order. Progress is reported where the `stage` is named."""
    results: list[_Result] = []
    executor = ThreadPoolExecutor(thread_count(), thread_name_prefix="nearsurf")
    try:
        for result in executor.map(work, items):
            results.append(result)
            if stage:
                monitor.progress(stage, len(results), len(items))
            else:
                monitor.check()
    finally:
        executor.shutdown(cancel_futures=True)
    return results
