from dataclasses import astuple

import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.raypath.picks import DelayPicks, DelayRows


def table(*rows):
    return DelayRows(*np.array(rows, float).T)


def test_a_table_in_any_order_comes_back_sorted_with_repeats_averaged_and_no_gaps():
    rows = table(
        (20, 0, 1e-4, 0.01, 0.5), (10, 0, -1e-4, 0.02, np.nan), (20, 0, 1e-4, 0.03, 0.7), (5, 0, 0, np.nan, 1)
    )
    found = np.transpose(astuple(DelayPicks.from_rows(rows).rows()))
    assert np.allclose(found, [(10, 0, -1e-4, 0.02, 1), (20, 0, 1e-4, 0.02, 0.6)])


def test_scattered_slownesses_share_bins():
    p = np.random.default_rng(0).uniform(-4e-4, 4e-4, 3000)
    picks = DelayPicks.from_rows(DelayRows(np.arange(3000) % 30.0, 0 * p, p, 10 * p, 0 * p + 1))
    assert picks.dtau.shape == (30, 401)
    assert picks.rows().dtau == pytest.approx(10 * picks.rows().p, abs=1.1e-5)


def test_an_empty_table_is_refused():
    with pytest.raises(InputError, match="no Δτ pick"):
        DelayPicks.from_rows(table((0, 0, 0, np.nan, 1)))


def test_automatic_picks_leave_set_and_erased_ones_alone():
    empty = DelayPicks.none(np.arange(2.0), 0, np.array([-1e-4, 0, 1e-4]))
    edited = empty.edited(1, np.array([0, 1]), np.array([0.05, np.nan]))
    picks = edited.with_automatic(1, np.full(3, 0.01), np.full(3, 0.6))
    np.testing.assert_array_equal(picks.dtau[1], [0.05, np.nan, 0.01])
    assert picks.quality[1].tolist() == [1, 0, 0.6]
    assert not empty.picked.any()
    assert edited.picked.sum() == 1
