import numpy as np
import pytest
from scipy.sparse import csr_array

from nearsurf.core.monitor import Monitor
from nearsurf.refraction.tomography.gauss_newton import Linearisation, ModelUpdate, gauss_newton
from nearsurf.refraction.tomography.observations import Misfit


class OneTime:
    """Every pick is at time zero, and the model is their time. The steps are given."""

    tolerance = 0.0

    def __init__(self, steps):
        self.steps = iter(steps)

    def evaluate(self, values):
        misfit = Misfit(-values, np.ones(1), 30.0, np.zeros(1, int), np.zeros(1, bool), np.zeros(1))
        return Linearisation(values, misfit, csr_array(np.ones((1, 1))))

    def propose(self, state, damping_factor):
        return ModelUpdate(np.array([next(self.steps)]), lambda values: 0.0, settled=True)

    def model(self, state):
        return state.values[0]

    def derived(self):
        return {}

    def to_go_on_from(self, state):
        pass

    def judge(self, state):
        pass


@pytest.mark.parametrize(
    ("steps", "models", "warned_after"),
    [
        ([5.0], [10], 0),
        ([-2.0, np.nan], [10, 8], 1),
        ([-9.0, 5.0], [10, 1], None),  # it fits already
        ([-25.0, 5.0], [10, 0], None),  # the overshoot is shortened
    ],
)
def test_a_run_that_diverges_says_so_and_keeps_its_best(steps, models, warned_after):
    monitor = Monitor()
    history = gauss_newton(OneTime(steps), np.array([10.0]), 5, monitor).iterations
    assert [iteration.model for iteration in history] == pytest.approx(models)
    expected = [] if warned_after is None else [f"The inversion diverged after iteration {warned_after}"]
    assert [warning.split(",")[0] for warning in monitor.warnings] == expected
