"""Whether a model could be ground at all, however well it fits."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.checks import Check, Failure
from nearsurf.core.monitor import Monitor
from nearsurf.models.convert import Model
from nearsurf.models.layered import LayeredModel

# In m/s. Shear waves in peat are about as slow as the first, and P waves in fresh gabbro as fast as the second.
_SLOWEST, _FASTEST = 40.0, 7200.0
_ABSURDLY_SLOW, _ABSURDLY_FAST = 20.0, 9000.0  # no soil, and no rock of the crust or the upper mantle


def check_velocities(model: Model, monitor: Monitor) -> None:
    """Judge the least and the greatest velocity of P or S waves, in the ground that the model says is there."""
    velocity = _present(model)
    least, greatest = np.where(np.isnan(velocity), np.inf, velocity).min(0), np.nan_to_num(velocity).max(0)
    slowest, fastest = float(least.min()), float(greatest.max())
    failure = Failure.along(
        model.x[least < _SLOWEST],
        f"The model has a velocity of {slowest:.0f} m/s, and no ground is that slow.",
        "Check the units of the positions and times, time zero, and the picks next to the shots.",
    )
    monitor.judge(Check.at_least("Least velocity", slowest, _SLOWEST, failure, "m/s", _ABSURDLY_SLOW))
    failure = Failure.along(
        model.x[greatest > _FASTEST],
        f"The model has a velocity of {fastest:.0f} m/s, and no ground is that fast.",
        "Check the units of the positions and times, and the far picks; or use fewer layers.",
    )
    monitor.judge(Check.at_most("Greatest velocity", fastest, _FASTEST, failure, "m/s", _ABSURDLY_FAST))


def _present(model: Model) -> Floats:
    """With a column for each position; NaN where a layer has pinched out, in the air, and beyond the rays."""
    if isinstance(model, LayeredModel):
        thickness = np.diff(model.tops, axis=0, append=np.inf)
        return np.where(thickness > 0, model.velocity, np.nan)
    seen = model.in_ground if model.coverage is None or not model.coverage.any() else model.coverage > 0
    return np.where(seen, model.velocity, np.nan)
