"""Following the fundamental mode on a dispersion image."""

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.signal.correlation import refine_peaks
from nearsurf.surface_waves.imaging import VELOCITIES, DispersionImage

_LOG_STEP = float(np.log(VELOCITIES[1] / VELOCITIES[0]))
# From one frequency to the next, 4% higher, a mode slows by no more than the first share; the second is scatter.
_MOST_FALL, _MOST_RISE = 0.075, 0.035
_CLIMB = 1.03  # over its slowest so far: a ridge that climbs more has passed into a higher mode
_ABOVE_NOISE = 5.0  # standard deviations of the power of unrelated traces
_LEAST_POWER = 0.25  # below this, one plane wave is a small part of the record
_OF_STRONGEST = 0.6  # a ridge this weak is pulled aside by the stronger one at its frequency
_RIVAL = 0.25  # of the best ridge's score: a slower ridge this strong makes that one a higher mode
_FEWEST = 6
_RESOLVED = 0.3  # cycles by which a slower wave must lag across the window, or it may be the same one
_OF_THE_CURVE = 0.5  # of its power: fainter ridges at long waves come from the record's end
_LEVEL = 0.25  # the power of frequency by which a mode may seem to speed up; the near field and leakage give about 1
_TOLD_APART = 2.0  # of the longest wavelength that is picked: half a cycle then lies across the window
# Shares of the velocity. The second is at a wavelength of one window, where the near field and modes that the window
# cannot part pull the ridge aside; it is what elastic lines show.
_LEAST_ERROR, _NEAR_FIELD = 0.008, 0.06


def fundamental_mode(image: DispersionImage) -> tuple[Ints, Floats]:
    """The rows of the image that are picked, and their velocities in m/s. There may be none.

    It is the slowest ridge that holds the most power over a band, followed for as long as it stands clear and
    does not climb. Ground whose velocity falls with depth is so picked only up to where its curve turns.
    """
    power = np.where(allowed(image), image.power, 0)
    ridges = [_before_it_climbs(image, *each) for each in _strong_ridges(image, power)]
    ridges = [(rows, velocity) for rows, velocity in ridges if len(rows) >= _FEWEST]
    scores = [float(power[rows].max(1).sum()) for rows, _ in ridges]
    strong = [each for each, score in zip(ridges, scores, strict=True) if score >= _RIVAL * max(scores)]
    slowest = [each for each in strong if not any(_is_above(each, other) for other in strong)]
    return max(slowest, key=lambda each: len(each[0]), default=(np.zeros(0, np.int64), np.zeros(0)))


def may_be_higher_mode(image: DispersionImage, rows: Ints, velocity: Floats) -> bool:
    """Whether a slower wave stands at lower frequencies than those where the curve's ridge begins.

    The fundamental mode only slows with frequency. A higher one sets in at a cut-off, and fast: often at waves too
    long to be picked. So the ridge is followed back among those, where a window still tells faster from slower.
    """
    if not len(rows):
        return False
    power = np.where(allowed(image, _TOLD_APART), image.power, 0)
    first, fastest = _onset(image, power, int(rows[0]), float(velocity[0]))
    least = _OF_THE_CURVE * np.median(power[rows].max(1))
    for other, columns in _strong_ridges(image, power):
        frequency, speed = image.frequency[other], VELOCITIES[columns]
        lag = image.window.length * frequency[-1] * (1 / speed[-1] - 1 / fastest)
        is_mode = (
            len(other) >= _FEWEST // 2 and speed[-1] / speed[0] < (frequency[-1] / frequency[0]) ** _LEVEL
        )
        if other[-1] < first and is_mode and power[other, columns].mean() > least and lag > _RESOLVED:
            return True
    return False


def _onset(image: DispersionImage, power: Floats, row: int, velocity: float) -> tuple[int, float]:
    """The lowest row to which a ridge runs back while it speeds up, and its velocity there."""
    is_peak = _peaks(image, power) & (image.by_shot.mean(2) > _LEAST_POWER)
    while row > 0:
        column = int(_uphill(power[[row - 1]], np.array([velocity]))[0])
        if not is_peak[row - 1, column] or _CLIMB * VELOCITIES[column] < velocity:
            break
        row, velocity = row - 1, max(velocity, float(VELOCITIES[column]))
    return row, velocity


def _strong_ridges(image: DispersionImage, power: Floats) -> list[tuple[Ints, Ints]]:
    is_peak = _peaks(image, power) & (image.by_shot.mean(2) > _LEAST_POWER)
    return _ridges(power, is_peak & (power >= _OF_STRONGEST * power.max(1, keepdims=True)))


def allowed(image: DispersionImage, longer: float = 1.0) -> Bools:
    shortest, longest = image.window.wavelengths
    wavelength = VELOCITIES / image.frequency[:, None]
    return (wavelength >= shortest) & (wavelength <= longer * longest)


def snap_to_ridge(image: DispersionImage, rows: Ints, velocity: Floats) -> Floats:
    """Uphill from each velocity to the nearest peak."""
    return _velocities(image.power[rows], _uphill(image.power[rows], velocity))


def ridge_through(image: DispersionImage, row: int, velocity: float) -> Floats:
    """The ridge that a point lies on, at every frequency; NaN where it has ended."""
    power, found = np.where(allowed(image), image.power, 0), np.full(len(image.frequency), np.nan)
    column = int(_uphill(image.power[[row]], np.array([velocity]))[0])
    for rows, columns in _ridges(power, _peaks(image, power)):
        if ((rows == row) & (columns == column)).any():
            found[rows] = _velocities(image.power[rows], columns)
    return found


def _peaks(image: DispersionImage, power: Floats) -> Bools:
    """Those that stand above noise. One at the edge of the allowed wavelengths is none."""
    before, inner, after = power[:, :-2], power[:, 1:-1], power[:, 2:]
    is_peak = np.pad((inner > before) & (inner >= after) & (before * after > 0), ((0, 0), (1, 1)))
    channels, shots = len(image.window.receiver_x), image.by_shot.shape[2]
    return is_peak & (image.by_shot.mean(2) > (1 + _ABOVE_NOISE / np.sqrt(shots)) / channels)


def pick_uncertainty(image: DispersionImage, rows: Ints, velocity: Floats) -> Floats:
    """In m/s: the standard error over the shots, and a bias that grows as the wavelength nears the window's."""
    shots = image.by_shot.shape[2]
    each_shot = image.by_shot[rows].transpose(0, 2, 1).reshape(-1, len(VELOCITIES))
    found = _velocities(each_shot, _uphill(each_shot, velocity.repeat(shots))).reshape(len(rows), shots)
    scatter = 1.48 * np.median(np.abs(found / velocity[:, None] - 1), axis=1) / np.sqrt(shots)
    near_field = _NEAR_FIELD * velocity / image.frequency[rows] / image.window.length
    return velocity * np.sqrt(_LEAST_ERROR**2 + near_field**2 + scatter**2)


def _ridges(power: Floats, is_peak: Bools) -> list[tuple[Ints, Ints]]:
    """Chains of peaks at neighbouring frequencies; one frequency may be missed."""
    chains: list[list[tuple[int, int]]] = []
    for row in range(len(power)):
        for column in sorted(np.flatnonzero(is_peak[row]).tolist(), key=lambda at: -power[row, at]):
            fitting = [
                chain
                for chain in chains
                if 1 <= (steps := row - chain[-1][0]) <= 2
                and -_MOST_FALL * steps <= (column - chain[-1][1]) * _LOG_STEP <= _MOST_RISE
            ]
            if fitting:
                max(fitting, key=len).append((row, column))
            else:
                chains.append([(row, column)])
    return [(np.array(chain)[:, 0], np.array(chain)[:, 1]) for chain in chains]


def _before_it_climbs(image: DispersionImage, rows: Ints, columns: Ints) -> tuple[Ints, Floats]:
    """From its fastest early point, since the longest waves come out slow, to its slowest before any climb."""
    velocity = _velocities(image.power[rows], columns)
    first = int(velocity[: len(rows) // 3 + 1].argmax())
    first = first if velocity[first] > _CLIMB * velocity[0] else 0
    rows, velocity = rows[first:], velocity[first:]
    climbed = np.flatnonzero(velocity > _CLIMB * np.minimum.accumulate(velocity))
    stop = int(velocity[: climbed[0]].argmin()) + 1 if climbed.size else len(rows)
    return rows[:stop], velocity[:stop]


def _is_above(ridge: tuple[Ints, Floats], other: tuple[Ints, Floats]) -> bool:
    """Whether it is faster than the other is at the same frequency or a lower one."""
    earlier = other[0] <= ridge[0][len(ridge[0]) // 2]
    return bool(
        earlier.any() and np.median(ridge[1]) > _CLIMB * other[1][earlier].min() and other is not ridge
    )


def _uphill(power: Floats, velocity: Floats) -> Ints:
    rows, last = np.arange(len(power)), len(VELOCITIES) - 2
    column = np.round(np.log(velocity / VELOCITIES[0]) / _LOG_STEP).astype(int).clip(1, last)
    for _ in range(len(VELOCITIES)):
        step = power[rows[:, None], column[:, None] + [0, -1, 1]].argmax(1)
        moved = (column + np.array([0, -1, 1])[step]).clip(1, last)
        if (moved == column).all():
            break
        column = moved
    return column


def _velocities(power: Floats, columns: Ints) -> Floats:
    exact = refine_peaks(power, columns)[0]
    return VELOCITIES[0] * np.exp(_LOG_STEP * np.where(np.isfinite(exact), exact, columns))
