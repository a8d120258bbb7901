import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize

from nearsurf.synthetic.converted_rays import Earth, trace_reflection

X = np.arange(-2000, 2000, 10.0)
LEVELS = CubicSpline(
    X, [500 + 9 * np.sin(X / 300), 470 - 15 * np.sin(X / 200), 400 + 25 * np.cos(X / 250)], axis=1
)


@pytest.mark.parametrize("source_x", [-900.0, -40, 650])
def test_rays_take_the_least_time(source_x):
    def time(crossings):
        x = np.array([100, *crossings, source_x])
        z = [LEVELS(x[0])[0], LEVELS(x[1])[1], LEVELS(x[2])[2], 0, LEVELS(source_x)[0]]
        return (np.hypot(np.diff(x), np.diff(z)) / [400, 600, 1100, 2200]).sum()

    least = minimize(time, np.full(3, 100.0), method="Powell", options={"ftol": 1e-12}).fun
    traced = trace_reflection(Earth(LEVELS, np.array([400.0, 600, 1100]), 2200), 100, np.array([source_x]), 0)
    assert traced.time[0] == pytest.approx(least, abs=3e-5)
