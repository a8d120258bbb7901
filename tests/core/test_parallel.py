import time

import pytest

from nearsurf.core.errors import CancelledError
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map


def test_results_keep_the_order_of_their_items():
    assert parallel_map(lambda n: time.sleep(0.01 * (n % 2)) or n * n, range(9), Monitor()) == [
        n * n for n in range(9)
    ]


def test_cancelling_leaves_the_waiting_items_undone():
    monitor, done = Monitor(), []
    with pytest.raises(CancelledError):
        parallel_map(
            lambda n: (monitor.cancel(), time.sleep(0.01), done.append(n)), range(5000), monitor, "Working"
        )
    assert len(done) < 2500
