"""Record files written byte by byte from the standards, without the code under test."""

import struct

import numpy as np

_SEG2_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}


def write_seg2(path, traces, keywords, file_keywords=("UNITS METERS",), order="<", code=4):
    """`keywords` holds a list of strings for each trace. For code 3 a trace is its packed words."""

    def block(strings):
        data = (
            b"".join(struct.pack(order + "H", len(s) + 3) + s.encode("latin-1") + b"\0" for s in strings)
            + b"\0\0"
        )
        return data + b"\0" * (-len(data) % 4)

    bodies = []
    for samples, strings in zip(traces, keywords, strict=True):
        data, text = np.asarray(samples).astype(order + _SEG2_TYPES.get(code, "i2")).tobytes(), block(strings)
        count = len(samples) * 4 // 5 if code == 3 else len(samples)
        fixed = struct.pack(order + "2H2IB", 0x4422, 32 + len(text), len(data), count, code)
        bodies.append(fixed.ljust(32, b"\0") + text + data)
    text = block(file_keywords)
    starts = 32 + 4 * len(bodies) + len(text) + np.cumsum([0, *map(len, bodies[:-1])])
    fixed = struct.pack(order + "4H", 0x3A55, 1, 4 * len(bodies), len(bodies)) + b"\1\0\0\1\n\0"
    path.write_bytes(
        fixed.ljust(32, b"\0") + struct.pack(f"{order}{len(bodies)}I", *starts) + text + b"".join(bodies)
    )
    return path


def write_shot_seg2(path, samples, source_x, receiver_x, interval=0.001, extra=(), **options):
    shared = [f"SAMPLE_INTERVAL {interval}", *extra] + [f"SOURCE_LOCATION {source_x}"] * (
        source_x is not None
    )
    keywords = [shared + [f"RECEIVER_LOCATION {x}"] * (source_x is not None) for x in receiver_x]
    return write_seg2(path, samples, keywords, **options)


def write_raw_segy(path, samples, fields=None, interval_us=2000, order=">", feet=False, su=False, revision=1):
    """`fields` maps a header's first byte, counted from 1, to one value or one for each trace."""
    samples = np.asarray(samples, order + "f4")
    start = bytearray(b" " * 3200 + b"\0" * 400)
    struct.pack_into(order + "5H", start, 3216, interval_us, 0, samples.shape[1], 0, 5)
    struct.pack_into(order + "H", start, 3254, 2 if feet else 1)
    start[3500] = revision
    with path.open("wb") as file:
        file.write(b"" if su else start)
        for index, trace in enumerate(samples):
            header = bytearray(240)
            for byte, values in {115: samples.shape[1], 117: interval_us, **(fields or {})}.items():
                wide = byte < 29 or 37 <= byte < 69 or 73 <= byte < 89
                value = int(np.broadcast_to(values, len(samples))[index])
                struct.pack_into(order + ("i" if wide else "h"), header, byte - 1, value)
            file.write(header + trace.tobytes())
    return path
