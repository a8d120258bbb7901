"""Python's garbage collection, moved to moments at which Qt can bear it."""

import gc

from PySide6.QtCore import QObject, QTimer

_INTERVAL_MS = 500


def collect_between_events(owner: QObject) -> None:
    """For as long as `owner` lives.

    Left to itself, Python collects at any allocation: on a worker thread, where no widget may be destroyed, or while
    Qt holds the lock of a connection, where destroying the plots of a closed project hangs the window for good.
    """
    gc.disable()
    owner.destroyed.connect(lambda: gc.enable())
    timer = QTimer(owner, interval=_INTERVAL_MS)
    timer.timeout.connect(_collect_what_is_due)
    timer.start()


def _collect_what_is_due() -> None:
    counts = zip(gc.get_count(), gc.get_threshold(), strict=True)
    if due := [generation for generation, (count, limit) in enumerate(counts) if count > limit]:
        gc.collect(due[-1])
