"""SEG-D's demultiplexed sample codes, before the channel set's descaling."""

import math

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.formats.segy import samples as segy_samples

_PACKED = 8015
_AS_IN_SEGY = {8036: (3, 7), 8038: (4, 2), 8048: (4, 1), 8058: (4, 5)}  # bytes, and SEG-Y's code
# A sign, an exponent and a fraction: bytes, bits of the fraction, the exponent's base, and whether a negative
# fraction is in one's complement.
_SHORT_FLOATS = {
    8022: (1, 4, 4, True),
    8024: (2, 12, 4, True),
    8042: (1, 5, 16, False),
    8044: (2, 13, 16, False),
}
CODES = tuple(sorted((_PACKED, *_AS_IN_SEGY, *_SHORT_FLOATS)))


def byte_count(code: int, samples: int) -> int:
    if code == _PACKED:
        return 10 * math.ceil(samples / 4)
    return samples * (_AS_IN_SEGY.get(code) or _SHORT_FLOATS[code])[0]


def decode(data: bytes, code: int) -> Floats:
    if code in _AS_IN_SEGY:
        return segy_samples.decode(np.frombuffer(data, np.uint8)[None], _AS_IN_SEGY[code][1], ">")[0]
    if code == _PACKED:
        # Four 4-bit exponents, the first sample's highest, and then four fractions in one's complement.
        words = np.frombuffer(data, ">i2").reshape(-1, 5).astype(np.int64)
        exponents = (words[:, :1] >> np.array([12, 8, 4, 0])) & 0xF
        return ((words[:, 1:] + (words[:, 1:] < 0)) * 2.0 ** (exponents - 15)).ravel()
    width, bits, base, complemented = _SHORT_FLOATS[code]
    words = np.frombuffer(data, f">u{width}").astype(np.int64)
    sign_bit, full = 1 << (8 * width - 1), (1 << bits) - 1
    fraction, exponent = words & full, (words & (sign_bit - 1)) >> bits
    signed = np.where(words & sign_bit, fraction - full if complemented else -fraction, fraction)
    return signed * float(base) ** exponent / (full + 1)
