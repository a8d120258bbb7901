"""Files' names as text. A name may hold line breaks, and bytes that are no UTF-8, which Python keeps as surrogates."""

import re

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\x85\u2028\u2029\ud800-\udfff]")
_BYTE_SURROGATES = range(0xDC80, 0xDD00)


def printable(name: str) -> str:
    """With each such character as its code after a percent sign, so that names which differ still do."""

    def escaped(found: re.Match[str]) -> str:
        code = ord(found[0])
        return f"%{code & 0xFF if code in _BYTE_SURROGATES else code:02X}"

    return _UNPRINTABLE.sub(escaped, name)
