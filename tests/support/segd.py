"""SEG-D records written byte by byte from the standard's tables, without the code under test."""

import struct


def block(**fields):
    """32 bytes. A key such as b9 is a first byte, counted from 1; text is in hexadecimal digits."""
    data = bytearray(32)
    for key, value in fields.items():
        raw = bytes.fromhex(value) if isinstance(value, str) else value
        data[int(key[1:]) - 1 : int(key[1:]) - 1 + len(raw)] = raw
    return bytes(data)


def channel_set(traces, count, kind=1, start_ms=0, power="0000", sensors=None, edits=None, points=None):
    """`traces` holds the bytes of each, which are `count` samples at 2 ms. `points` are the receivers' numbers."""
    return dict(locals())


def segd_record(number, sets, code="8058", revision=2, source=(7, 101.5), polarity=0, places=None):
    """With `places`, a source and a list of receivers as (x, y, z), the record is Sercel's."""
    small = f"{number:04d}" if number < 9999 else "ffff"
    extended = bytearray(1024 if places else 0)
    if places:
        struct.pack_into(">2df", extended, 572, *places[0])
    general = block(
        b1=small + code + "00" * 6 + "26" + ("2" if revision else "0") + "123" + "101500",
        b17="13" if places else "20",
        b23=f"20{polarity}0",
        b26=f"8fff01{len(sets):02d}00{len(extended) // 32:02d}00",
    )
    if revision:
        general += block(b1=number.to_bytes(3), b11=bytes([revision]), b19="02")
        line, point = (round(65536 * each).to_bytes(5, signed=True) for each in source)
        general += block(b4=line, b9=point, b19="03")
    descriptors, data = b"", b""
    for order, each in enumerate(sets, 1):
        first = each["start_ms"] // 2
        times = struct.pack(">2H", first, first + each["count"] - 1)
        descriptors += block(
            b1=f"01{order:02d}", b3=times, b7=each["power"], b9=f"{len(each['traces']):04d}{each['kind']}0"
        )
        for at, samples in enumerate(each["traces"]):
            more = _extensions(each, at, places) if revision else b""
            edit = bytes([each["edits"][at] if each["edits"] else 0])
            data += block(b1=f"{small}01{order:02d}{at + 1:04d}", b10=bytes([len(more) // 32]), b12=edit)[:20]
            data += more + samples
    return general + descriptors + bytes(extended) + data


def _extensions(each, at, places):
    point = each["points"][at] if each["points"] else 0
    first = block(
        b1="000003" + ("ffffff" if point % 1 else f"{int(point):06x}"),
        b8=each["count"].to_bytes(3),
        b16=round(65536 * point).to_bytes(5),
        b21=bytes([each["sensors"][at] if each["sensors"] else 0]),
    )
    return first + (block(b1=struct.pack(">2df", *places[1][at])) if places and each["kind"] == 1 else b"")
