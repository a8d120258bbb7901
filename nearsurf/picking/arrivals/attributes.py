"""What the onset network sees of a gather: nine attributes, in a window on each trace.

None depends on a trace's scale, or on anything more than four periods after the sample, so neither do the picks.
The network was trained on these very definitions: after changing one, train it again.
"""

import numpy as np

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.kernel import kernel
from nearsurf.picking.preprocessing.gather import PreparedGather, interpolate

SAMPLES_PER_PERIOD = 12  # keeps up to five times the dominant frequency, which is what makes an onset sharp
ATTRIBUTES = 9
_SPEED_OF_SOUND = 340.0  # m/s
_SOUND_SPREAD = 0.04  # of that speed, for temperature and wind
_CONTEXT = 4 * SAMPLES_PER_PERIOD
_RANGE = 1e-3  # the weakest amplitude that is told from silence, as a share of the strongest nearby


def window_attributes(
    prepared: PreparedGather, start: Floats, period: Floats, distance: Floats, count: int
) -> Samples:
    """By trace, sample and attribute. Each window has `count` samples from its `start`, 12 to its `period`.

    The attributes are the waveform on the scale of the wave just ahead, and on that of the noise behind; the
    local and the earlier amplitude against the strongest nearby; the time since the shot; the nearness of the
    air wave; whether the sample lies outside the record; the greatest amplitude that came before; and whether
    the next trace is farther from the source.
    Times are in seconds and `distance` in metres.
    """
    step = period / SAMPLES_PER_PERIOD
    first = (start - prepared.start) / prepared.interval
    stride = step / prepared.interval
    wide = interpolate(prepared.samples, first, np.arange(-_CONTEXT, count + _CONTEXT, 1.0), stride)
    limits = np.column_stack([-first, prepared.samples.shape[1] - 1 - first]) / stride[:, None] + _CONTEXT
    air = distance / _SPEED_OF_SOUND
    marks = np.column_stack([-start, air - start, period / 2 + _SOUND_SPREAD * air]) / step[:, None]
    attributes = np.empty((len(wide), count, ATTRIBUTES), np.float32)
    earlier = np.arange(prepared.samples.shape[1]) < (first - _CONTEXT * stride)[:, None]
    before = np.abs(prepared.samples).max(1, where=earlier, initial=0)
    _attributes(wide.astype(np.float32), before, limits, marks, attributes)
    for column in (2, 3, 7):
        attributes[..., column] = 1 + np.log(attributes[..., column]) / np.float32(3)
    attributes[..., 1] = np.arcsinh(attributes[..., 1]) / np.float32(2)
    attributes[..., 8] = np.sign(np.gradient(distance))[:, None] if len(distance) > 1 else 0
    return attributes


@kernel
def _attributes(wide: Samples, before: Samples, limits: Floats, marks: Floats, attributes: Samples) -> None:
    """`limits` are the record's ends in `wide`; `marks` the shot, the air wave and its width in the window."""
    half, size = SAMPLES_PER_PERIOD // 2, wide.shape[1]
    energy = np.zeros(size + 1)
    short, middle, long = np.zeros(size, np.float32), np.zeros(size, np.float32), np.zeros(size, np.float32)
    for row in range(len(wide)):
        trace = wide[row]
        for i in range(size):
            energy[i + 1] = energy[i] + trace[i] ** 2
        # The greatest amplitude in the half period, the two periods and the four periods from each sample.
        for i in range(size - half + 1):
            greatest = np.float32(0)
            for k in range(half):
                greatest = max(greatest, abs(trace[i + k]))
            short[i] = greatest
        for i in range(size - 4 * half + 1):
            middle[i] = max(max(short[i], short[i + half]), max(short[i + 2 * half], short[i + 3 * half]))
        for i in range(size - 8 * half + 1):
            long[i] = max(middle[i], middle[i + 4 * half])
        begins = min(max(int(np.ceil(limits[row, 0])), 0), size - 3)
        past = max(before[row], middle[0], short[4 * half], short[5 * half - 1])
        for column in range(attributes.shape[1]):
            i, out = column + _CONTEXT, attributes[row, column]
            strongest = max(long[i - _CONTEXT], long[i]) + 1e-30
            ahead = max(short[i - 2 * half], middle[i - half]) + _RANGE * strongest
            first = max(i - _CONTEXT, begins)
            last = max(i - half, first + 3)
            noise = np.sqrt(max(energy[last] - energy[first], 0.0) / (last - first))
            out[0] = 2 * trace[i] / ahead
            out[1] = trace[i] / (noise + 10 * _RANGE * ahead)
            out[2] = short[i - half // 2] / strongest + _RANGE
            out[3] = noise / strongest + _RANGE
            out[4] = 1 - min(max((column - marks[row, 0]) / (4 * half), -1.0), 1.0)
            out[5] = max(1 - abs(column - marks[row, 1]) / (2 * marks[row, 2]), 0.0)
            out[6] = not limits[row, 0] <= i <= limits[row, 1]
            past = max(past, short[i - 3 * half])
            out[7] = min(past / strongest, 1 / _RANGE) + _RANGE
