import numpy as np
import pytest

from nearsurf.signal.taup import TauPPair, antialias, aperture_weights, slant_stack
from tests.signal.waves import INTERVAL, IRREGULAR, REGULAR, TIMES, event, reflections, relative_error

P = np.linspace(-5e-4, 5e-4, 51)


def test_a_straight_event_stacks_at_its_slope_and_intercept():
    panel = slant_stack(event(0.8 + 2e-4 * IRREGULAR), INTERVAL, IRREGULAR, P)
    row, column = np.unravel_index(panel.argmax(), panel.shape)
    assert (P[row], TIMES[column]) == pytest.approx((2e-4, 0.8))
    assert panel.max() == pytest.approx(len(IRREGULAR), rel=0.06)


def test_the_stack_is_the_sum_of_interpolated_traces_with_their_statics():
    random = np.random.default_rng(1)
    samples = np.pad(random.standard_normal((5, len(TIMES) - 2), np.float32), ((0, 0), (1, 1)))
    offset, statics = np.array([-9000, -310, 0, 47, 2500]), random.uniform(-0.05, 0.05, (len(P), 5))
    wanted = [
        sum(np.interp(TIMES + p * h - s, TIMES, u) for h, s, u in zip(offset, row, samples, strict=True))
        for p, row in zip(P, statics, strict=True)
    ]
    assert np.allclose(slant_stack(samples, INTERVAL, offset, P, statics), wanted, atol=1e-5)


def test_weights_share_out_the_line_and_vanish_at_its_ends():
    offset = np.array([0, 20, 40, 40, 60, 70, 100, 120, 140.0])
    assert aperture_weights(offset, 0, 140) == pytest.approx([0, 20, 10, 10, 15, 20, 25, 20, 0])


def test_antialiasing_removes_what_coarse_traces_fold_onto_a_steep_slope():
    offset, p = REGULAR[::3], np.array([0, 4e-4])
    panel = slant_stack(event(np.full(len(offset), 0.8), 40), INTERVAL, offset, p)
    cleaned = antialias(panel, INTERVAL, p, 60)
    assert np.linalg.norm(cleaned[1]) < 0.1 * np.linalg.norm(panel[1])
    assert relative_error(cleaned[0], panel[0]) < 1e-5


def test_the_pair_passes_the_dot_test():
    pair, random = TauPPair(IRREGULAR, 4e-4, INTERVAL, len(TIMES), 40), np.random.default_rng(2)
    panel = random.standard_normal((len(pair.p), pair.length), np.float32)
    samples = random.standard_normal((len(IRREGULAR), len(TIMES)), np.float32)
    assert np.vdot(pair.to_gather(panel), samples) == pytest.approx(
        np.vdot(panel, pair.adjoint(samples)), 1e-3
    )


@pytest.mark.parametrize("offset", [REGULAR, IRREGULAR, IRREGULAR[40:]], ids=["even", "uneven", "one-sided"])
def test_least_squares_gives_the_gather_back(offset):
    samples, pair = reflections(offset), TauPPair(offset, 4e-4, INTERVAL, len(TIMES), 80)
    assert relative_error(pair.to_gather(pair.to_panel(samples)), samples) < 0.02
