import gzip

import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.records import open_records
from tests.support.grounds import read_csv
from tests.support.records import write_raw_segy, write_seg2, write_shot_seg2

SAMPLES = np.arange(-12.0, 12).reshape(3, 8)


def read_all(path, **options):
    monitor = Monitor()
    with open_records(path, **options) as records:
        return (
            records,
            records.headers(monitor),
            records.read(np.arange(records.trace_count)),
            monitor.warnings,
        )


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("su", [False, True])
def test_segy_scalars_delay_and_elevations(tmp_path, order, su):
    fields = {69: -10, 71: [100, 0, -100], 73: 7, 81: 250, 41: 1234, 45: 1200, 49: 35, 109: -20}
    records, table, samples, _ = read_all(write_raw_segy(tmp_path / "a", SAMPLES, fields, order=order, su=su))
    assert records.interval == 0.002
    assert table.receiver_x.tolist() == [25_000, 250, 2.5]
    assert (table.receiver_z[0], table.source_z[0], table.source_depth[0]) == (123.4, 120, 3.5)
    assert table.first_sample_time[0] == -0.02
    np.testing.assert_array_equal(samples, SAMPLES)


def test_segy_feet_and_time_scalar(tmp_path):
    _, table, _, warnings = read_all(
        write_raw_segy(tmp_path / "a", SAMPLES, {81: 100, 109: 25, 215: -10}, feet=True)
    )
    assert (table.receiver_x[0], table.first_sample_time[0]) == pytest.approx((30.48, 0.0025))
    assert "feet" in warnings[0]


def test_traces_are_read_in_the_order_asked(tmp_path):
    with open_records(write_raw_segy(tmp_path / "a", SAMPLES)) as records:
        np.testing.assert_array_equal(records.read(np.array([2, 0, 1])), SAMPLES[[2, 0, 1]])


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 4, 5])
def test_seg2_sample_codes_and_descaling(tmp_path, order, code):
    extra = ["DESCALING_FACTOR 2.5E-001", "DELAY -0.01"]
    path = write_shot_seg2(
        tmp_path / "a", SAMPLES, "-4 1 30", [0, 2, 4], 0.0000625, extra, order=order, code=code
    )
    records, table, samples, warnings = read_all(path)
    np.testing.assert_array_equal(samples, SAMPLES / 4)
    assert (records.interval, table.first_sample_time[0], warnings) == (0.0000625, -0.01, [])
    assert (table.source_x[0], table.source_y[0], table.source_z[0], table.receiver_x[2]) == (-4, 1, 30, 4)


def test_seg2_packed_samples(tmp_path):
    path = write_seg2(tmp_path / "a", [[0x3210, 5, 5, ~5, 1]], [["SAMPLE_INTERVAL 0.001"]], code=3)
    assert read_all(path)[2].tolist() == [[5, 10, -20, 8]]


@pytest.mark.parametrize(("instrument", "first"), [("SUMMIT X One", -0.2), ("OTHER", 0.2)])
def test_a_positive_seg2_delay_is_never_read_silently(tmp_path, instrument, first):
    keywords = ("UNITS METERS", f"INSTRUMENT {instrument}")
    records, table, _, _ = read_all(
        write_shot_seg2(tmp_path / "a", SAMPLES, 0, [1, 2, 3], extra=["DELAY 0.2"], file_keywords=keywords)
    )
    assert table.first_sample_time[0] == first
    assert "DELAY" in records.time_zero_doubt


def test_a_missing_interval_must_be_stated(tmp_path):
    path = write_raw_segy(tmp_path / "a", SAMPLES, interval_us=0)
    with pytest.raises(InputError, match="no sample interval"):
        open_records(path)
    assert read_all(path, interval=0.004)[0].interval == 0.004


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: None, "does not exist"),
        (lambda path: path.touch(), "empty"),
        (lambda path: path.mkdir(), "folder"),
        (lambda path: path.write_text("A letter to the client. " * 400), "not a SEG-Y"),
        (lambda path: path.write_bytes(write_raw_segy(path, SAMPLES).read_bytes()[:3700]), "cut off"),
        (
            lambda path: path.write_bytes(write_shot_seg2(path, SAMPLES, 0, [1, 2, 3]).read_bytes()[:150]),
            "cut off",
        ),
    ],
)
def test_bad_files_are_named_with_cause_and_mend(tmp_path, spoil, words):
    spoil(tmp_path / "shot 1.sgy")
    with pytest.raises(InputError, match=words) as caught:
        open_records(tmp_path / "shot 1.sgy")
    assert "shot 1.sgy" in str(caught.value)
    assert caught.value.mend


def test_samples_of_segyio(shared):
    expected = read_csv(shared / "formats/segyio/expected.csv")
    for index, name in enumerate(expected["file"]):
        _, table, samples, _ = read_all(shared / "formats/segyio" / name, interval=0.004)
        found = (*samples.shape, 1e3 * table.first_sample_time[0], samples.sum(dtype=float))
        assert found == pytest.approx(
            [expected[key][index] for key in ("traces", "samples", "first_sample_ms", "sum")]
        ), name


def test_packed_seg2_sample_of_obspy(shared):
    stem = shared / "formats/obspy/seg2/20180307_031245000.0"
    blows = 8  # the file's STACK; the listing holds their sum
    with gzip.open(f"{stem}.DAT.gz") as file:
        assert read_all(stem.with_name(stem.name + ".seg2"))[2][0] == pytest.approx(
            np.loadtxt(file) / blows, rel=1e-5
        )
