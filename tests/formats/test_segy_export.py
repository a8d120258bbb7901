from dataclasses import replace

import numpy as np
import pytest
import segyio
from segyio import TraceField as Field

from nearsurf.core.errors import CancelledError, InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.records import open_records
from nearsurf.formats.segy.export import TraceExport, export_traces
from nearsurf.formats.segy.origins import read_header_times
from nearsurf.formats.segy.sections import read_section, write_stack
from nearsurf.formats.segy.time_words import TimeWord
from nearsurf.formats.segy.writer import write_segy
from nearsurf.statics.by_trace import station_statics
from nearsurf.statics.datum import DatumOptions, datum_statics
from nearsurf.statics.stack import stack
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from tests.statics.reflection_lines import Design, ReflectionLine, reader, ricker

TIME = 0.002 * np.arange(200)
OPTIONS = DatumOptions(0, 50.0, 1700.0, 100.0)
STATICS = (50 - 100 - 7 * np.arange(6)) / 1700
CHANGED = {53, 57, 69, 99, 101, 215}


def shot_file(path, source=0, endian="big", feet=False, **more):
    """Six IBM traces, written by segyio, with something in every kind of header."""
    specification = segyio.spec()
    specification.format, specification.tracecount, specification.endian = 1, 6, endian
    specification.samples = 1e3 * TIME
    with segyio.create(str(path), specification) as file:
        file.text[0] = segyio.create_text_header({1: "CLIENT OF RECORD"})
        file.bin.update(hdt=2000, jobid=77, mfeet=1 + feet)
        for i in range(6):
            own = {
                9: source + 1,
                17: 4000 + i,
                41: 100 + 7 * i,
                45: 90,
                61: 3,
                73: source,
                81: 10 * i + 5,
                95: 12,
            }
            own |= {109: -20, 113: 250, 117: 2000, 157: 2019, 189: -70_000}
            file.header[i] = own | {int(getattr(Field, name)): value for name, value in more.items()}
            file.trace[i] = ricker(TIME - 0.2, 30).astype(np.float32)
    return path


def opened(files, **columns):
    tables, samples = [], []
    for index, path in enumerate(files):
        with open_records(path) as records:
            tables.append(replace(records.headers(Monitor()), file=np.full(records.trace_count, index)))
            samples.append(records.read(np.arange(records.trace_count)))
    survey = Survey(replace(TraceTable.join(tables), **columns))
    read = reader(np.vstack(samples), records.interval)
    return TraceExport(survey, files, read, datum_statics(survey, None, OPTIONS))


def exported(export, path):
    monitor = Monitor()
    export_traces(path, export, "A test.", monitor)
    with segyio.open(path, ignore_geometry=True) as file:
        headers = {int(field): file.attributes(int(field))[:] for field in Field.enums()}
        return headers, file.trace.raw[:], monitor.warnings


@pytest.mark.parametrize("endian", ["big", "little"])
def test_statics_go_into_headers_and_every_other_header_keeps_its_meaning(tmp_path, endian):
    files = [shot_file(tmp_path / f"{source}.sgy", source, endian) for source in (60, 0)]
    headers, samples, warnings = exported(opened(files), tmp_path / "out.sgy")
    assert set(headers[215]) == {-10}
    assert headers[101] / 1e4 == pytest.approx(np.tile(STATICS, 2), abs=5.1e-5)
    assert (headers[57] / -headers[69]).tolist() == [50] * 12
    with segyio.open(files[1], ignore_geometry=True, endian=endian) as before:
        # segyio writes subnormal floats as other IBM numbers.
        assert np.allclose(samples[6:], before.trace.raw[:], 0, 1e-37)
        for field in headers.keys() - CHANGED - {115}:
            factor = 10 if 95 <= field < 115 else 100 if 41 <= field < 69 else 1
            assert np.array_equal(headers[field][6:], factor * before.attributes(field)[:]), field
    with segyio.open(tmp_path / "out.sgy", ignore_geometry=True) as file:
        assert file.bin[segyio.BinField.JobID] == 77
        assert b"CLIENT OF RECORD" in file.text[0]
        assert b"NOT APPLIED" in file.text[0]
    assert ["Seismic Unix" in each and "--whole-ms" in each for each in warnings] == [True]


def test_applied_statics_are_marked_and_a_second_application_warns(tmp_path):
    once, total = tmp_path / "once.sgy", STATICS - 40 / 1700
    headers, samples, warnings = exported(replace(opened([shot_file(tmp_path / "in.sgy")]), apply=True), once)
    assert samples == pytest.approx(ricker(TIME - 0.2 - total[:, None], 30), abs=3e-3)
    assert np.array_equal(headers[103], np.round(1e3 * total))
    assert (set(headers[109]), set(headers[215])) == ({-20}, {0})
    assert not warnings
    headers, _, warnings = exported(replace(opened([once]), apply=True), tmp_path / "twice.sgy")
    assert np.array_equal(headers[103], 2 * np.round(1e3 * total))
    assert "twice" in warnings[0]


def test_a_reader_that_corrects_is_asked_for_whole_receivers_and_marked(tmp_path):
    export, asked = opened([shot_file(tmp_path / f"{source}.sgy", source) for source in (0, 60)]), []

    def read(traces):
        asked.append(traces.tolist())
        return export.read(traces)

    corrected = replace(export, read=read, statics=None, included=np.arange(12) / 1e3)
    assert exported(corrected, tmp_path / "out.sgy")[0][103].tolist() == list(range(12))
    assert asked[-6:] == [[i, i + 6] for i in range(6)]


def test_header_statics_and_uphole_times_are_read_back(tmp_path):
    export, out = opened([shot_file(tmp_path / "in.sgy")]), tmp_path / "out.sgy"
    with pytest.raises(InputError, match="no statics"):
        read_header_times(export.files, export.survey.traces, Monitor()).statics()
    exported(export, out)
    times = read_header_times([out], export.survey.traces, Monitor())
    assert station_statics(times.statics(-1), export.survey, Monitor()).receivers.total == pytest.approx(
        -STATICS, abs=5.1e-5
    )
    assert times.upholes(export.survey).tolist() == [0.012]


def test_mended_geometry_is_written_in_the_files_own_unit(tmp_path):
    mended = {"receiver_x": np.arange(6) * 30.48, "first_sample_time": np.full(6, -0.00125)}
    export = opened([shot_file(tmp_path / "in.sgy", feet=True)], **mended)
    headers, _, warnings = exported(export, tmp_path / "out.sgy")
    assert (headers[81] / -headers[71]).tolist() == [0, 100, 200, 300, 400, 500]
    assert headers[53] / -headers[69] == pytest.approx(50 / 0.3048, abs=0.01)
    assert headers[109] / -headers[215] == pytest.approx(-1.25)
    assert "project's were written" in warnings[0]


def test_a_value_that_does_not_fit_or_a_cancel_leaves_the_old_file(tmp_path):
    out, cancelled = tmp_path / "out.sgy", Monitor()
    out.write_text("old")
    with pytest.raises(InputError, match=r"byte 113 .* 4000, but it ends at 3276\.7.*--whole-ms"):
        exported(opened([shot_file(tmp_path / "in.sgy", MuteTimeEND=4000)]), out)
    cancelled.cancel()
    with pytest.raises(CancelledError):
        export_traces(out, opened([shot_file(tmp_path / "in.sgy")]), "", cancelled)
    assert out.read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2


def test_an_interval_that_segy_cannot_state_is_resampled(tmp_path):
    export, time = opened([shot_file(tmp_path / "in.sgy")]), 62.5e-6 * np.arange(2000)
    export = replace(export, read=reader([ricker(time - 0.1, 400)] * 6, 62.5e-6))
    headers, samples, warnings = exported(export, tmp_path / "out.sgy")
    assert set(headers[117]) == {62}
    assert samples[0] == pytest.approx(ricker(62e-6 * np.arange(samples.shape[1]) - 0.1, 400), abs=1e-4)
    assert "62.5 to 62" in warnings[0]


@pytest.mark.parametrize("pattern", ["refrapy-1/*.dat", "csiro/*.su"])
def test_seg2_and_su_records_become_one_segy_file(shared, tmp_path, pattern):
    export = opened(sorted((shared / "field").glob(pattern)))
    exported(export, tmp_path / "out.sgy")
    back, every = opened([tmp_path / "out.sgy"]), np.arange(len(export.survey))
    assert np.array_equal(back.read(every).samples, export.read(every).samples)
    assert np.array_equal(back.survey.shot, export.survey.shot)
    for name in ("source_x", "receiver_x", "receiver_z", "first_sample_time", "channel"):
        assert getattr(back.survey.traces, name) == pytest.approx(
            getattr(export.survey.traces, name), abs=1e-6
        )


def test_new_files_hold_large_coordinates_and_fractional_delays(tmp_path):
    traces = TraceTable.of(2, source_x=32_500_000.4, receiver_x=32_500_010.0, first_sample_time=-0.0125)
    write_segy(tmp_path / "new.sgy", traces, np.ones((2, 5), np.float32), 0.001)
    back = opened([tmp_path / "new.sgy"]).survey.traces
    assert (back.source_x[0], back.first_sample_time[0]) == pytest.approx((32_500_000.4, -0.0125), rel=1e-12)


def test_a_stack_is_read_back(tmp_path):
    data = ReflectionLine(Design(stations=48)).data(-0.03)
    stacked = stack(data, VelocityField.constant(2000), "midpoint", Monitor())
    write_stack(tmp_path / "stack.sgy", stacked, data.survey.line, ["Datum 0 m."])
    section = read_section(tmp_path / "stack.sgy", Monitor())
    assert np.array_equal(section.samples, stacked.samples)
    assert section.x == pytest.approx(stacked.x, abs=0.01)
    assert (section.first_sample_time, section.interval) == pytest.approx((-0.032, 0.004))


@pytest.mark.parametrize("scalar", [0, 1, -10, 10])
def test_whole_milliseconds_are_right_for_a_program_that_ignores_the_scalar(tmp_path, scalar):
    file = shot_file(tmp_path / "in.sgy", ScalarTraceHeader=scalar, SourceUpholeTime=10, MuteTimeEND=3000)
    with segyio.open(file, "r+", ignore_geometry=True) as stated:
        stated.bin.update(rev=1)
    headers, _, warnings = exported(replace(opened([file]), whole_ms=True, sign=-1), tmp_path / "out.sgy")
    step = {-10: 0.1, 10: 10}.get(scalar, 1)
    assert [headers[byte][0] for byte in (95, 109, 113)] == [10 * step, -20 * step, 3000 * step]
    assert np.array_equal(headers[101], np.round(-1e3 * STATICS))
    assert set(headers[215]) == {min(abs(scalar), 1)}
    assert not warnings
    times = read_header_times([tmp_path / "out.sgy"], opened([file]).survey.traces, Monitor())
    assert times.stated_sign == -1


def test_statics_that_are_whole_leave_the_scalar_alone(tmp_path):
    export = opened([shot_file(tmp_path / "in.sgy")])
    export = replace(export, statics=datum_statics(export.survey, None, DatumOptions(0, 50.0, 1000.0, 100.0)))
    headers, _, warnings = exported(export, tmp_path / "out.sgy")
    assert headers[101].tolist() == [-50, -57, -64, -71, -78, -85]
    assert (set(headers[109]), set(headers[215]), warnings) == ({-20}, {0}, [])


def test_a_delay_that_is_not_whole_keeps_its_scalar_and_warns(tmp_path):
    export = opened([shot_file(tmp_path / "in.sgy")], first_sample_time=np.full(6, -0.0125))
    headers, _, warnings = exported(replace(export, whole_ms=True), tmp_path / "out.sgy")
    assert (set(headers[109]), set(headers[215])) == ({-125}, {-10})
    assert np.array_equal(headers[101], 10 * np.round(1e3 * STATICS))
    assert "own delay" in warnings[-1]


def test_statics_go_to_other_bytes_in_other_units(tmp_path):
    words = TimeWord.parse("189:us"), TimeWord.parse("233:float")
    export = replace(opened([shot_file(tmp_path / "in.sgy", GroupStaticCorrection=7)]), static_words=words)
    headers, _, warnings = exported(export, tmp_path / "out.sgy")
    assert set(headers[189]) == {round(-40 / 1700 * 1e6)}
    assert headers[233].view(np.float32) == pytest.approx(1e3 * STATICS)
    assert (set(headers[101]), set(headers[215])) == ({7}, {0})
    assert warnings == ["The values that the records had at byte 189 were replaced."]
    assert read_header_times([tmp_path / "out.sgy"], export.survey.traces, Monitor()).stated_sign is None


@pytest.mark.parametrize(("count", "interval"), [(5, 0.001), (40_000, 0.04), (65_535, 0.065535)])
def test_a_new_file_has_the_bytes_of_the_standard(tmp_path, count, interval):
    path, samples = tmp_path / "new.sgy", np.arange(2 * count, dtype=np.float32).reshape(2, count)
    write_segy(path, TraceTable.of(2, receiver_x=np.array([1.0, 2.5])), samples, interval, ["Line 7"])
    data = path.read_bytes()

    def word(byte, kind=">u2"):
        return np.frombuffer(data, kind, 1, byte - 1)[0]

    second, microseconds = 3600 + 240 + 4 * count, round(1e6 * interval)
    assert data[:10].decode("cp037") == "C 1 Line 7"
    assert [word(byte) for byte in (3215, 3217, 3221, 3225, 3501)] == [0, microseconds, count, 5, 0x0100]
    assert [word(second + 115), word(second + 117), word(second + 81, ">i4")] == [count, microseconds, 250]
    assert np.array_equal(np.frombuffer(data, ">f4", offset=second + 240), samples[1])
