"""Python's garbage collection, moved to moments at which Qt can bear it."""

import gc

from PySide6.QtCore import QObject, QTimer

_INTERVAL_MS = 500


def collect_between_events(owner: QObject) -> None:
    """For as long as `owner` lives. Python's own stays off for good: it could also strike while `owner` is destroyed.

    Left to itself, Python collects at any allocation: on a worker thread, where no widget may be destroyed, or while
    Qt holds the lock of a connection, where destroying the plots of a closed project hangs the window for good.
    """
    gc.disable()
    timer = QTimer(owner, interval=_INTERVAL_MS)
    timer.timeout.connect(collect_what_is_due)
    timer.start()


def collect_what_is_due() -> None:
    counts = zip(gc.get_count(), gc.get_threshold(), strict=True)
    if due := [generation for generation, (count, limit) in enumerate(counts) if count > limit]:
        gc.collect(due[-1])
