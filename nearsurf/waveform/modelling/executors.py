"""Running shots on this machine's threads, or on the workers of a cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import TypeAlias, TypeVar

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import thread_count

_Result = TypeVar("_Result")
Job: TypeAlias = Callable[[Callable[[], None]], _Result]
"""Takes a function to call often, which raises on cancel. It must survive pickling, to reach a cluster."""

_QUEUED_ON_CLUSTER = 256  # shots in flight: keeps many workers busy, and bounds the memory of waiting results
_POLL = 0.1  # seconds between checks for a cancel
_CONNECT_TIMEOUT = 10  # seconds; a mistyped address should fail while the user still waits


@dataclass(frozen=True)
class Resources:
    """Where shots are computed, and in how much memory."""

    executor: Executor | None = None
    """By default, a thread for each core."""
    memory: float = 4e9
    """Bytes for the records and for the wavefields of as many shots as this machine has threads."""

    def bytes_for_each_shot(self, least: float, shared: float) -> float:
        """What a shot may use. A job is refused where that is under the `least` that one needs."""
        needed = shared + least * thread_count()
        if needed > self.memory:
            raise InputError(
                f"The job needs {needed / 1e9:.3g} GB of memory on {thread_count()} threads, and may use "
                f"{self.memory / 1e9:.3g} GB.",
                "Allow more memory, or choose lower frequencies, a larger cell, shorter offsets or fewer shots.",
            )
        return (self.memory - shared) / thread_count()

    def run(self, jobs: Iterable[Job[_Result]], monitor: Monitor) -> Iterator[_Result]:
        """The results in order, so that their sum does not depend on who finishes first."""
        if self.executor:
            yield from _in_order(self.executor, jobs, _never_cancel, _QUEUED_ON_CLUSTER, monitor)
            return
        with ThreadPoolExecutor(thread_count(), thread_name_prefix="nearsurf") as threads:
            yield from _in_order(threads, jobs, monitor.check, 2 * thread_count(), monitor)


LOCAL = Resources()


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """The workers of the Dask scheduler at this address. It reruns the shots of a worker that dies."""
    try:
        client = import_module("distributed").Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except ImportError as error:
        raise InputError(
            "A cluster needs Dask, which is not installed.", "Install it with: pip install distributed"
        ) from error
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}.",
            "Start one with `dask scheduler`, and give the address that it prints.",
        ) from error
    with client:
        if not client.nthreads():
            raise InputError(
                f"The scheduler at {address} has no workers.", f"Start some with `dask worker {address}`."
            )
        yield client.get_executor(pure=False)


def _in_order(
    executor: Executor, jobs: Iterable[Job[_Result]], check: Callable[[], None], queued: int, monitor: Monitor
) -> Iterator[_Result]:
    pending: deque[Future[_Result]] = deque()

    def oldest() -> _Result:
        monitor.check()
        while not wait([pending[0]], _POLL).done:
            monitor.check()
        return pending.popleft().result()

    try:
        for job in jobs:
            pending.append(executor.submit(job, check))
            if len(pending) >= queued:
                yield oldest()
        while pending:
            yield oldest()
    finally:
        for future in pending:
            future.cancel()


def _never_cancel() -> None:
    """A monitor cannot follow a job to another machine."""
