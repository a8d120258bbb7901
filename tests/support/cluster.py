"""A Dask cluster on this machine, whose only worker a test kills."""

import subprocess
import sys
from contextlib import contextmanager

import pytest

_HERE = "127.0.0.1"


@contextmanager
def cluster_that_loses_a_worker(folder):
    """Gives the scheduler's address, and a function that kills the worker and starts another.

    The victim is a process of its own. The survivor runs in this one, which has the kernels loaded.
    """
    distributed = pytest.importorskip("distributed")
    settings = {"host": _HERE, "protocol": "tcp", "scheduler_port": 0, "dashboard_address": f"{_HERE}:0"}
    flags = [f"--host={_HERE}", "--nthreads=1", "--no-nanny", "--no-dashboard", f"--local-directory={folder}"]
    with distributed.LocalCluster(n_workers=0, processes=False, threads_per_worker=1, **settings) as local:
        victim = subprocess.Popen([sys.executable, "-m", "dask", "worker", local.scheduler_address, *flags])

        def kill():
            if victim.poll() is None:
                victim.kill()
                victim.wait(10)
                local.scale(1)

        try:
            local.wait_for_workers(1, timeout=120)
            yield local.scheduler_address, kill
            assert victim.poll(), "the worker was never killed"
        finally:
            victim.kill()
