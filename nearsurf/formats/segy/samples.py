"""SEG-Y's sample formats."""

import numpy as np
from numpy.typing import NDArray

from nearsurf.core.arrays import Floats, Samples
from nearsurf.formats.segy.layout import IBM

_PLAIN = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8", 16: "u1"}
_WITH_GAIN, _SIGNED_24_BIT = 4, 7
_IBM_SCALES = np.outer([1, -1], 16.0 ** np.arange(-70, 58)).ravel()  # by the byte of sign and exponent
_FEWEST_JUDGED = 50


def decode(raw: NDArray[np.uint8], code: int, order: str) -> Samples:
    """From a row of bytes for each trace."""
    with np.errstate(over="ignore", invalid="ignore"):
        return _values(raw, code, order).astype(np.float32)


def from_ibm(words: NDArray[np.uint32]) -> Floats:
    return (words & 0xFFFFFF) * _IBM_SCALES[words >> 24]


def looks_like_ieee(words: NDArray[np.uint32]) -> bool:
    """Whether floats that are labelled IBM are not, by the first hexadecimal digit of the would-be fraction.

    In IBM floats it is 8 or more in a quarter of the samples, and zero only where a recorder did not normalise,
    which makes high digits rarer still. In IEEE floats it is 8 or more in half, and zero in one of twelve.
    """
    digit = (words[words << 1 != 0] >> 20) & 0xF
    return len(digit) >= _FEWEST_JUDGED and bool(np.mean(digit == 0) > 0.02 and np.mean(digit >= 8) > 0.35)


def _values(raw: NDArray[np.uint8], code: int, order: str) -> NDArray[np.number]:
    if code in _PLAIN:
        return raw.view(order + _PLAIN[code])
    if code == IBM:
        return from_ibm(raw.view(order + "u4").astype(np.uint32))
    if code == _WITH_GAIN:
        words = raw.view(order + "u4").astype(np.int64)
        return np.where(words & 0x8000, -1.0, 1.0) * (words & 0x7FFF) * 2.0 ** -((words >> 16) & 0xFF)
    weights = np.array([1 << 16, 1 << 8, 1])[:: 1 if order == ">" else -1]
    values = raw.reshape(len(raw), raw.shape[1] // 3, 3) @ weights
    return values - (values >> 23 << 24) if code == _SIGNED_24_BIT else values
