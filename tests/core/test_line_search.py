import math

import pytest

from nearsurf.core.line_search import line_search


class Parabola:
    """f(a) = (a - minimum)², which falls below f(0) for 0 < a < 2 minimum."""

    def __init__(self, minimum):
        self.minimum, self.start, self.slope, self.tried = minimum, minimum**2, -2 * minimum, []

    def __call__(self, length):
        self.tried.append(length)
        return (length - self.minimum) ** 2, f"state at {length}"


def test_the_first_length_that_lowers_the_objective_is_taken():
    f = Parabola(0.2)
    step = line_search(f, f.start, (1.0, 0.5, 0.25, 0.125))
    assert f.tried == [1.0, 0.5, 0.25]
    assert (step.length, step.objective, step.state) == (0.25, pytest.approx(0.05**2), "state at 0.25")


def test_one_interpolation_finds_the_minimum_of_a_parabola():
    f = Parabola(0.3)
    step = line_search(f, f.start, [1.0], f.slope, interpolations=5)
    assert f.tried == pytest.approx([1.0, 0.3])
    assert step.objective == pytest.approx(0)


def test_an_interpolation_shrinks_the_step_at_most_tenfold():
    f = Parabola(0.002)
    line_search(f, f.start, [1.0], f.slope, interpolations=5)
    assert f.tried == pytest.approx([1.0, 0.1, 0.01, 0.002])


def test_the_armijo_condition_rejects_a_negligible_decrease():
    f = Parabola(0.50001)
    assert line_search(f, f.start, [1.0]).length == 1
    assert line_search(f, f.start, [1.0], f.slope) is None


@pytest.mark.parametrize("value", [1.0, 2.0, math.nan, math.inf])
def test_a_search_that_finds_no_decrease_ends_after_its_trials(value):
    tried = []
    assert line_search(lambda a: (value, tried.append(a)), 1.0, [1.0], -1.0, interpolations=2) is None
    assert len(tried) == 3
    assert tried[0] > tried[1] > tried[2] > 0


def test_no_lengths_give_no_step():
    assert line_search(Parabola(1.0), 1.0, [], -2.0, interpolations=2) is None
