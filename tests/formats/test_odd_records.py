import gzip
import struct

import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.header_map import HeaderWord, read_header_map, write_header_map
from nearsurf.formats.record_file import Reading
from nearsurf.formats.records import open_records
from tests.formats.test_records import SAMPLES, read_all
from tests.support.records import write_raw_segy, write_seg2, write_shot_seg2

NOISE = np.random.default_rng(0).standard_normal((3, 200)).astype(np.float32)
TRACE_BYTES = 240 + 4 * SAMPLES.shape[1]


def patched(path, *words):
    """Each word is a byte counted from 1, a struct format and a value."""
    data = bytearray(path.read_bytes())
    for byte, kind, value in words:
        struct.pack_into(kind, data, byte - 1, value)
    path.write_bytes(data)
    return path


def one_trace(path, code, data, count, order=">"):
    head = write_raw_segy(path, np.zeros((1, count)), order=order).read_bytes()[:3840]
    path.write_bytes(head + data)
    return patched(path, (3225, order + "H", code))


def mapped(path, *words, unit=None):
    with open_records(path) as records:
        return records.headers(Monitor(), Reading(tuple(map(HeaderWord.parse, words)), unit))


@pytest.mark.parametrize(("order", "endian"), [(">", "big"), ("<", "little")])
@pytest.mark.parametrize(
    ("code", "width", "words", "values"),
    [
        (1, 4, [0xC276A000, 0x41100000, 0x42000100], [-118.625, 1, 2**-8]),
        (2, 4, [2**32 - 70_000, 5], [-70_000, 5]),
        (3, 2, [2**16 - 300, 5], [-300, 5]),
        (4, 4, [0x00028006, 0x00000005], [-1.5, 5]),
        (6, 8, [0xC004 << 48], [-2.5]),
        (7, 3, [2**24 - 70_000, 5], [-70_000, 5]),
        (8, 1, [254, 5], [-2, 5]),
        (9, 8, [2**64 - 7], [-7]),
        (10, 4, [2**31], [2**31]),
        (11, 2, [40_000], [40_000]),
        (15, 3, [2**23 + 1], [2**23 + 1]),
        (16, 1, [200], [200]),
    ],
)
def test_segy_sample_formats(tmp_path, order, endian, code, width, words, values):
    data = b"".join(word.to_bytes(width, endian) for word in words)
    assert read_all(one_trace(tmp_path / "a", code, data, len(words), order))[2].tolist() == [values]


def test_ieee_labelled_as_ibm_is_announced_and_can_be_overruled(tmp_path):
    path = patched(write_raw_segy(tmp_path / "a", NOISE), (3225, ">H", 1))
    _, _, samples, warnings = read_all(path)
    np.testing.assert_array_equal(samples, NOISE)
    assert "IEEE" in warnings[0]
    assert not np.allclose(read_all(path, sample_format="ibm")[2], NOISE)


def test_ibm_floats_that_are_not_normalised_stay_ibm(tmp_path):
    counts = (1e5 * np.abs(NOISE[0])).astype(np.uint32)
    _, _, samples, warnings = read_all(
        one_trace(tmp_path / "a", 1, (counts | 0x46 << 24).astype(">u4").tobytes(), 200)
    )
    assert (samples[0].tolist(), warnings) == (counts.tolist(), [])


@pytest.mark.parametrize(("stated", "texts"), [(2, 2), (-1, 2), (8224, 0)])
def test_extended_text_headers_counted_open_ended_or_falsely_claimed(tmp_path, stated, texts):
    data = write_raw_segy(tmp_path / "a", SAMPLES).read_bytes()
    text = b"((SEG: EndText))".rjust(3200) if texts else b""
    (tmp_path / "a").write_bytes(data[:3600] + text.rjust(3200 * texts) + data[3600:])
    np.testing.assert_array_equal(read_all(patched(tmp_path / "a", (3505, ">h", stated)))[2], SAMPLES)


def test_revision_2_with_further_trace_headers_a_trailer_and_a_fine_interval(tmp_path):
    data = write_raw_segy(tmp_path / "a", SAMPLES, interval_us=62).read_bytes()
    traces = [data[at : at + TRACE_BYTES] for at in range(3600, len(data), TRACE_BYTES)]
    (tmp_path / "a").write_bytes(
        data[:3600] + b"".join(t[:240] + bytes(240) + t[240:] for t in traces) + bytes(3200)
    )
    words = (
        (3501, "B", 2),
        (3221, ">H", 0),
        (3269, ">I", 8),
        (3273, ">d", 62.5),
        (3507, ">I", 1),
        (3529, ">i", 1),
    )
    records, _, samples, warnings = read_all(patched(tmp_path / "a", *words))
    assert (records.interval, samples.tolist(), warnings) == (62.5e-6, SAMPLES.tolist(), [])


@pytest.mark.parametrize("count", [0, 5, 60_000])
def test_a_wrong_sample_count_in_the_file_header_yields_to_the_traces(tmp_path, count):
    path = patched(write_raw_segy(tmp_path / "a", SAMPLES), (3221, ">H", count))
    np.testing.assert_array_equal(read_all(path)[2], SAMPLES)


@pytest.mark.parametrize(("in_file", "warned"), [(0, False), (4000, True)])
def test_intervals_that_disagree_are_announced(tmp_path, in_file, warned):
    records, _, _, warnings = read_all(
        patched(write_raw_segy(tmp_path / "a", SAMPLES), (3217, ">H", in_file))
    )
    assert (records.interval, bool(warnings)) == (0.002, warned)


@pytest.mark.parametrize(
    "write",
    [
        lambda path: write_raw_segy(path, SAMPLES),
        lambda path: write_raw_segy(path, SAMPLES, su=True, order="<"),
        lambda path: write_shot_seg2(path, SAMPLES, 0, [1, 2, 3]),
    ],
)
def test_a_cut_off_last_trace_leaves_the_whole_ones(tmp_path, write):
    path = write(tmp_path / "a")
    path.write_bytes(path.read_bytes()[:-10])
    _, table, samples, warnings = read_all(path)
    assert (len(table), samples.tolist()) == (2, SAMPLES[:2].tolist())
    assert "cut off" in warnings[0]


def test_limits_hold_before_anything_is_read(tmp_path):
    path = write_raw_segy(tmp_path / "a", SAMPLES)
    with path.open("r+b") as stream:
        stream.truncate(3600 + 20_000_001 * TRACE_BYTES)
    with pytest.raises(InputError, match="20,000,001 traces"):
        open_records(path)
    path = write_shot_seg2(tmp_path / "a", SAMPLES[:1], 0, [1])
    with pytest.raises(InputError, match="ask for 17,179,"):
        open_records(patched(path, (path.read_bytes().index(b"\x22\x44") + 9, "<I", 2**32 - 1)))


# Toronto's CN Tower stands at 630,084 m east and 4,833,438 m north in zone 17.
@pytest.mark.parametrize(
    ("code", "scalar", "longitude", "latitude"),
    [(2, -100, -28_579_370, 15_711_324), (3, -10_000, -793_871, 436_426), (4, -100, -79_231_370, 43_383_324)],
)
def test_longitude_and_latitude_become_utm(tmp_path, code, scalar, longitude, latitude):
    fields = {89: code, 71: scalar, 73: longitude, 77: latitude, 81: longitude, 85: latitude}
    _, table, _, warnings = read_all(write_raw_segy(tmp_path / "a", SAMPLES, fields))
    assert (table.source_x[0], table.receiver_y[0]) == pytest.approx(
        (630_084, 4_833_438), abs=6 if code == 3 else 1
    )
    assert "17N" in warnings[0]


def test_segy_words_are_mapped_with_type_and_factor(tmp_path):
    path = write_raw_segy(tmp_path / "a", SAMPLES, {17: 7, 37: [-10, 10, 30], 71: -10, 77: 99, 89: 2})
    patched(path, (3600 + 233, ">f", 12.5))
    words = "source_x=17:2", "offset=37", "source_y=0", "receiver_z=233:float32"
    table = mapped(path, *words, unit="metres")
    assert (table.receiver_x.tolist(), table.source_y[0], table.receiver_z[0]) == ([4, 24, 44], 0, 12.5)


def test_seg2_keywords_are_mapped_and_odd_ones_read(tmp_path):
    keywords = [
        ["sample_interval 0,001", "Source_Location 1,2,3", f"RECEIVER_LOCATION {x} 80,5"] for x in (5, 10, 15)
    ]
    path = write_seg2(tmp_path / "a", SAMPLES, keywords)
    table = mapped(path, "receiver_z=receiver_location.2", "receiver_y=0")
    assert (table.source_z[0], table.receiver_y[0], table.receiver_z[0]) == (3, 0, 80.5)
    with pytest.raises(InputError, match="one of SAMPLE_INTERVAL"):
        mapped(path, "source_x=73")


@pytest.mark.parametrize(
    "text", ["colour=9", "source_x=240", "source_x=238:int32", "source_x=9:0", "source_x=9:big", "record"]
)
def test_a_bad_mapping_is_refused(text):
    with pytest.raises(ValueError, match=r"field|byte"):
        HeaderWord.parse(text)


def test_a_saved_mapping_comes_back(tmp_path):
    words = tuple(map(HeaderWord.parse, ["source_x=181:int32:-0.01", "source_y=0", "record=FFID.2"]))
    write_header_map(tmp_path / "m.csv", words)
    assert read_header_map(tmp_path / "m.csv") == words


def test_segy_samples_of_obspy(shared):
    answers = sorted((shared / "formats/obspy/segy").glob("*.npy"))
    assert len(answers) == 7
    for answer in answers:
        path = answer.with_suffix("")
        # ObsPy follows the label. One file's text header owns up to IEEE floats under a label of IBM.
        mislabelled = b"MSDOS IEEE" in path.read_bytes()[:3200]
        _, _, samples, warnings = read_all(path)
        assert any("IEEE" in warning for warning in warnings) == mislabelled
        as_labelled = read_all(path, sample_format="ibm")[2] if mislabelled else samples
        np.testing.assert_array_equal(as_labelled.ravel(), np.load(answer).ravel())
        if (su := path.with_name(path.name.replace(".sgy", ".su"))).exists():
            np.testing.assert_array_equal(read_all(su)[2], samples)


def test_field_records(shared, tmp_path):
    stem = shared / "formats/obspy/seg2/20130107_103041000.CET.3c.cont.0"
    with gzip.open(f"{stem}.seg2.gz") as records, gzip.open(f"{stem}.DAT.gz") as answer:
        (tmp_path / "a").write_bytes(records.read())
        _, table, samples, _ = read_all(tmp_path / "a")
        assert pytest.approx(np.loadtxt(answer), abs=1e-5) == 1e3 * samples.T
    assert table.kind.tolist() == [14, 13, 12]
    for name, expected in {
        "seg2/329.dat": (3, 4096, 62.5e-6, 0),
        "seg2/1000.DAT": (24, 2048, 62.5e-6, 0),
        "seg2/0m.sg2": (48, 4000, 5e-4, -0.8),
        "su-oz16/ozdata.16": (48, 1325, 0.004, 0.004),
    }.items():
        records, table, samples, _ = read_all(shared / "formats" / name)
        assert (*samples.shape, records.interval, table.first_sample_time[0]) == pytest.approx(expected)
    with open_records(shared / "formats/seg2/329.dat") as records:
        stored = records.read_stored(np.arange(3))
    np.testing.assert_array_equal(np.trunc(stored), read_all(shared / "formats/seg2/329.sgy")[2])
