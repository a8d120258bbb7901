import struct

import numpy as np
import pytest

import nearsurf
from nearsurf.core.errors import InputError
from nearsurf.formats.records import open_records, record_format
from tests.formats.test_odd_records import read_all
from tests.support.grounds import read_csv, write_csv
from tests.support.records import write_raw_segy
from tests.support.segd import channel_set, segd_record

WAVE = [0.5, -1.5, 2.0, 0.25]
IEEE = struct.pack(">4f", *WAVE)


def written(tmp_path, *records):
    (tmp_path / "a.segd").write_bytes(b"".join(records))
    return tmp_path / "a.segd"


@pytest.mark.parametrize(
    ("code", "digits", "values"),
    [
        ("8058", IEEE.hex(), WAVE),
        ("8048", "40800000 c1180000 41200000 40400000", WAVE),
        ("8036", "000001 ffffff 7fffff 800000", [1, -1, 2**23 - 1, -(2**23)]),
        ("8038", "00000001 ffffffff 00010000 ffff0000", [1, -1, 65536, -65536]),
        ("8015", "0120 4000 9fff 4000 2000", WAVE),
        ("8022", "08 99 18 04", WAVE),
        ("8024", "0800 99ff 1800 0400", WAVE),
        ("8042", "10 a3 24 08", WAVE),
        ("8044", "1000 a300 2400 0800", WAVE),
    ],
)
@pytest.mark.parametrize("revision", [0, 1, 2])
def test_each_sample_code_gives_the_values_of_its_bits(tmp_path, code, digits, values, revision):
    sets = [channel_set([bytes.fromhex(digits)] * 2, 4)]
    records, _, samples, warnings = read_all(written(tmp_path, segd_record(1, sets, code, revision)))
    assert (records.format, records.interval, samples.tolist(), warnings) == (
        "SEG-D",
        0.002,
        [values] * 2,
        [],
    )


def test_headers_give_records_channels_kinds_stations_time_zero_and_gains(tmp_path):
    sets = [
        channel_set([IEEE], 4, kind=2),
        channel_set([IEEE] * 2, 4, start_ms=20, power="0088", sensors=[2, 3], points=[11, 11.25]),
        channel_set([IEEE[:8]] * 2, 2, power="0004", sensors=[8, 2], edits=[0, 2], points=[12, 13]),
    ]
    label = b"   1SD2.0RECORD".ljust(128)
    path = written(tmp_path, label, segd_record(17, sets), segd_record(12_345, sets, polarity=5))
    _, table, samples, warnings = read_all(path)
    assert table.record.tolist() == [17] * 5 + [12_345] * 5
    assert (table.channel[:5].tolist(), table.kind[:5].tolist()) == ([0, 1, 2, 3, 4], [4, 12, 14, 13, 2])
    assert table.first_sample_time[:5].tolist() == [0, 0.02, 0.02, 0, 0]
    assert table.receiver_labels.point[1:5].tolist() == [11, 11.25, 12, 13]
    assert (table.source_labels.line[0], table.source_labels.point[0]) == ("7", 101.5)
    assert samples[[1, 3, 6]].tolist() == [
        [0.125, -0.375, 0.5, 0.0625],
        [1, -3, 0, 0],
        [-0.125, 0.375, -0.5, -0.0625],
    ]
    assert warnings == ["SEG-D records whose polarity code says 180 degrees were reversed."]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"revision": 3}, "revision 3"),
        ({"code": "0015"}, "multiplexed"),
        ({"code": "9058"}, "sample code 9058"),
    ],
)
def test_other_kinds_are_refused_by_name(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        open_records(written(tmp_path, segd_record(1, [channel_set([IEEE], 4)], **options)))


def test_a_cut_off_record_keeps_its_whole_traces_and_any_damage_is_an_input_error(tmp_path):
    whole = segd_record(1, [channel_set([IEEE] * 3, 4)], places=((0, 0, 5), [(10, 0, 6)] * 3))
    _, table, _, warnings = read_all(written(tmp_path, whole[:-3]))
    assert (len(table), "cut off" in warnings[0]) == (2, True)
    random, refused = np.random.default_rng(0), 0
    for _ in range(150):
        damaged = bytearray(whole)
        damaged[random.choice([*range(128), *range(1152, 1200)])] = random.integers(256)
        try:
            read_all(written(tmp_path, damaged))
        except InputError:
            refused += 1
    assert 10 < refused < 100


def test_an_su_file_whose_first_words_spell_a_format_code_stays_su(tmp_path):
    path = write_raw_segy(tmp_path / "a.su", np.ones((3, 8)), {1: 0x8058, 25: 1}, su=True)
    assert record_format(path) == "SEG-Y"


@pytest.mark.parametrize("sercel", [True, False])
def test_a_line_is_placed_by_coordinates_or_by_station_numbers_and_exported(tmp_path, sercel):
    places = ((1015, 2000, 51.5), [(1020, 2000, 52), (1030, 2000, 53)]) if sercel else None
    sets = [channel_set([IEEE], 4, kind=3), channel_set([IEEE] * 2, 4, points=[102, 103])]
    stations = write_csv(tmp_path / "s.csv", station=[100, 104], x=[1000, 1040], y=[2000] * 2, z=[50, 54])
    files, project = [written(tmp_path, segd_record(1, sets, places=places))], tmp_path / "p.nearsurf"
    nearsurf.run_step(project, nearsurf.ImportSettings(files=files, stations=None if sercel else stations))
    for what, name in (("geometry", "g.csv"), ("traces", "t.sgy")):
        nearsurf.run_step(
            project,
            nearsurf.ExportSettings(what=what, out=tmp_path / name, name="none" * (what == "traces") or None),
        )
    table = read_csv(tmp_path / "g.csv")
    found = [table[name].tolist() for name in ("source_x", "source_z", "receiver_x", "receiver_z")]
    assert found == [[1015] * 2, [51.5] * 2, [1020, 1030], [52, 53]]
    assert read_all(tmp_path / "t.sgy")[2].tolist() == [WAVE] * 2


def test_real_sercel_records_agree_with_what_the_recorder_says_of_them(shared):
    with open_records(shared / "formats/segd/3stomp_test.segd") as records:
        assert (records.trace_count, records.sample_count, records.interval) == (6, 4001, 0.001)
    path = shared / "formats/segd/sercel.segd"
    records, table, samples, _ = read_all(path)
    assert (samples.shape, table.auxiliary.sum()) == ((86, 2001), 2)
    # Its extended header has the largest seismic sample. Full scale is 1600 mV rms in 24 bits.
    (largest,) = struct.unpack_from(">f", path.read_bytes(), 19 * 32 + 516)
    assert np.abs(samples[2:]).max() == pytest.approx(largest * 1600 * 2**0.5 / 2**23, rel=1e-3)
