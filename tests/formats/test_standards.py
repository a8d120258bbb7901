"""What SEG-Y, SEG-2 and SPS state in their own headers is honoured, as far as their standards go."""

import struct

import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.records import open_records
from nearsurf.formats.segy.origins import Origin, read_header_times
from nearsurf.formats.sps.geometry import read_sps_geometry, with_companions
from nearsurf.formats.sps.statics import read_sps
from nearsurf.survey.traces import TraceTable
from tests.formats.test_odd_records import read_all
from tests.support.records import write_raw_segy, write_shot_seg2
from tests.support.sps import write_sps_files

SAMPLES = np.arange(1.0, 25).reshape(3, 8)


@pytest.mark.parametrize(
    ("revision", "scalar", "factor", "warned"),
    [(0, [999, 1000, 1001], 1, False), (0, -10, 1, True), (1, -10, 0.1, False), (1, 1002, 1, False)],
)
def test_byte_215_is_a_scalar_only_from_revision_1_and_as_a_power_of_ten(
    tmp_path, revision, scalar, factor, warned
):
    path = write_raw_segy(tmp_path / "a", SAMPLES, {109: -10, 99: -12, 215: scalar}, revision=revision)
    _, table, _, warnings = read_all(path)
    assert (table.first_sample_time, bool(warnings)) == (pytest.approx([-0.01 * factor] * 3), warned)
    times = read_header_times([path], TraceTable.of(3, file=0), Monitor())
    assert times.source_static == pytest.approx([-0.012 * factor] * 3)


@pytest.mark.parametrize("su", [False, True])
@pytest.mark.parametrize("lengths", [(8, 20), (20, 8), (8, 76), (8, 20, 8)])
@pytest.mark.parametrize("lost", [0, 5])
def test_records_of_several_lengths_are_padded(tmp_path, su, lengths, lost):
    """Traces of 76 samples are exactly twice as long as those of 8, so the file's size does not betray them."""
    data, expected = b"", np.zeros((3 * len(lengths), max(lengths)))
    for shot, count in enumerate(lengths):
        expected[3 * shot : 3 * shot + 3, :count] = samples = 1 + shot + np.arange(3 * count).reshape(3, -1)
        data += write_raw_segy(tmp_path / "a", samples, {9: shot}, su=su).read_bytes()[
            3600 * (shot and not su) :
        ]
    (tmp_path / "a").write_bytes(data[: len(data) - lost])
    _, table, found, warnings = read_all(tmp_path / "a")
    kept = len(expected) - bool(lost)
    np.testing.assert_array_equal(found, expected[:kept])
    assert ("padded" in warnings[-1], "cut off" in warnings[0]) == (True, bool(lost))
    records = np.repeat(range(len(lengths)), 3)[:kept].tolist()
    assert table.record.tolist() == Origin.of(tmp_path / "a").headers(np.arange(kept))[9].tolist() == records


def test_sample_counts_that_are_merely_wrong_do_no_harm(tmp_path):
    np.testing.assert_array_equal(
        read_all(write_raw_segy(tmp_path / "a", SAMPLES, {115: [8, 5, 0]}))[2], SAMPLES
    )


def test_traces_with_several_intervals_are_refused_until_one_is_stated(tmp_path):
    path = write_raw_segy(tmp_path / "a", SAMPLES, {117: [2000, 2000, 1000]})
    with pytest.raises(InputError, match="from 1 to 2 ms"):
        read_all(path)
    with open_records(path, 0.002) as records:
        assert len(records.headers(Monitor())) == 3


@pytest.mark.parametrize(
    ("system", "metres", "words"), [(0, 30.48, "in feet"), (1, 100, "which was followed")]
)
def test_feet_in_the_text_header_count_where_the_binary_header_is_silent(tmp_path, system, metres, words):
    data = bytearray(write_raw_segy(tmp_path / "a", SAMPLES, {81: 100}).read_bytes())
    data[:3200] = "C 1 COORDINATES IN FEET".ljust(3200).encode("cp037")
    struct.pack_into(">H", data, 3254, system)
    (tmp_path / "a").write_bytes(data)
    _, table, _, warnings = read_all(tmp_path / "a")
    assert (table.receiver_x[0], words in warnings[0]) == (pytest.approx(metres), True)


@pytest.mark.parametrize("where", ["extra", "file_keywords"])
def test_seg2_datum_stack_and_polarity(tmp_path, where):
    given = {"extra": (), "file_keywords": ("UNITS FEET",)}
    given[where] += ("DATUM 350", "STACK 8", "POLARITY -1")
    path = write_shot_seg2(tmp_path / "a", SAMPLES, "0 0 1", ["10 0 2"] * 3, **given)
    _, table, samples, warnings = read_all(path)
    assert (table.source_z[0], table.receiver_z[0]) == pytest.approx((351 * 0.3048, 352 * 0.3048))
    assert (samples.tolist(), "reversed" in warnings[0]) == ((-SAMPLES / 8).tolist(), True)


def test_a_seg2_unit_is_converted_or_refused_by_name(tmp_path):
    def first_receiver(unit):
        path = write_shot_seg2(tmp_path / "a", SAMPLES, 0, [10, 20, 30], file_keywords=[f"UNITS {unit}"])
        return read_all(path)[1].receiver_x[0]

    assert first_receiver("YARDS") == pytest.approx(9.144)
    with pytest.raises(InputError, match="CHAINS"):
        first_receiver("CHAINS")


def sps_line(tmp_path, header, revision="2.1"):
    receivers = [(1, 1, 100, 0, 10), (1, 2, 200, 0, 10)]
    path = write_sps_files(
        tmp_path / "l", [(2, 1, 0, 0, 10)], receivers, [(1, 2, 1, 1, 2, 1, 1, 2)], revision, header=header
    )
    return read_sps_geometry(with_companions([path]), Monitor())


H20, H201 = "H20 Description of grid units".ljust(32), "H201Factor to metre".ljust(32)


@pytest.mark.parametrize(
    ("header", "metres"),
    [
        (H20 + "Metres;", 1),
        (H20 + "US survey feet;", 1200 / 3937),
        (H20 + "YARDS", 0.9144),
        (H201 + "0.30480000", 0.3048),
        (f"{H20}Links\n{H201}0.201168", 0.201168),
    ],
)
def test_sps_units_come_from_h20_or_h201(tmp_path, header, metres):
    assert sps_line(tmp_path, header).columns["receiver_x"] == pytest.approx(
        [100 * metres, 200 * metres], rel=1e-9
    )


@pytest.mark.parametrize(
    ("header", "words"), [(H20 + "Links", "Links"), (f"{H20}Feet\n{H201}1.0", "0.3048 m")]
)
def test_sps_units_that_are_unknown_or_disagree_are_refused(tmp_path, header, words):
    with pytest.raises(InputError, match=words):
        sps_line(tmp_path, header)


@pytest.mark.parametrize("stated", ["SPS001", "SPS 2.1", ""])
@pytest.mark.parametrize(
    "start", ["SL1                   101   -112 0.0", "S      1.00    101.00     -112 0.0"]
)
def test_the_sps_revision_is_told_from_the_columns_with_a_blank_index(tmp_path, stated, start):
    (tmp_path / "a.sps").write_text(f"{'H00 SPS format':32}{stated}\n{start:46}      5.0       0.0 100.0\n")
    assert read_sps([tmp_path / "a.sps"]).fields["static"].tolist() == [-112]
