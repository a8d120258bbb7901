"""Picking a 3D survey."""

import shutil

import numpy as np

import nearsurf
from nearsurf.formats.segy.writer import write_segy
from tests.support.cluster import cluster_that_loses_a_worker
from tests.support.volumes import channel


def picks_of(project):
    with nearsurf.open_project(project) as survey:
        return survey.picks()


def test_a_cluster_that_loses_a_worker_gives_the_same_picks(tmp_path):
    shot, here, spread = channel(3), tmp_path / "here.nearsurf", tmp_path / "spread.nearsurf"
    write_segy(tmp_path / "shots.sgy", shot.traces, shot.samples, shot.interval)
    nearsurf.run_step(here, nearsurf.ImportSettings(files=[tmp_path / "shots.sgy"]))
    shutil.copy(here, spread)
    nearsurf.run_step(here, nearsurf.PickSettings())
    with cluster_that_loses_a_worker(tmp_path) as (address, kill):

        def progress(stage, done, _total):
            if (stage, done) == ("Picking first breaks", 2):
                kill()

        nearsurf.run_step(spread, nearsurf.PickSettings(scheduler=address), progress=progress)
    expected, found = picks_of(here), picks_of(spread)
    assert np.isfinite(found["time_s"]).sum() > 0.95 * len(shot.traces)
    np.testing.assert_array_equal(found, expected)
