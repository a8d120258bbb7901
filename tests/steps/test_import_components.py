import numpy as np
import pytest

import nearsurf
from nearsurf import ImportSettings, InputError
from nearsurf.core.monitor import Monitor
from nearsurf.steps.importing.info import InfoSettings, info
from nearsurf.steps.settings import validated
from nearsurf.survey.components import Component
from tests.steps.test_importing import imported
from tests.support.grounds import write_csv
from tests.support.records import write_raw_segy, write_seg2
from tests.support.sps import write_sps_files

Z, X, Y = Component.VERTICAL, Component.IN_LINE, Component.CROSS_LINE
IN_TURN, IN_BLOCKS = "vertical,in-line,cross-line", "vertical:4,in-line:4,cross-line:4"
PLACES = np.array([10, 20, 30, 40])
LAYOUTS = {
    IN_TURN: (np.tile([Z, X, Y], 4), np.repeat(PLACES, 3)),
    IN_BLOCKS: (np.repeat([Z, X, Y], 4), np.tile(PLACES, 3)),
}
SPREAD = {"spread_first": 10, "spread_spacing": 10, "shot_positions": "5 45"}
SOURCES = [(7, 101, 5, 0, 0), (7, 102, 45, 0, 0)]
RECEIVERS = [(8, 201 + at, x, 0, 0) for at, x in enumerate(PLACES)]


@pytest.fixture
def project(tmp_path):
    return tmp_path / "p.nearsurf"


def two_shots(path, channels=12, fields=None, without=()):
    """At 5 and 45 m, if `fields` places the receivers."""
    count = 2 * channels
    given = {9: np.repeat([1, 2], channels), 13: np.arange(count) % channels + 1, 29: 1} | (fields or {})
    given |= {73: np.repeat([5, 45], channels)} if 81 in given else {}
    kept = np.delete(np.arange(count), list(without))
    columns = {byte: np.resize(values, count)[kept] for byte, values in given.items()}
    return write_raw_segy(path, np.ones((len(kept), 8)), columns)


def geometry_flags(way, folder, layout):
    """Tables list each receiver once, on its vertical channel."""
    component, x = LAYOUTS[layout]
    vertical = np.flatnonzero(component == Z)
    places = {"source_x": np.repeat([5, 45], 4), "receiver_x": np.tile(PLACES, 2)}
    keys = {
        "traces": {"trace": np.append(vertical, vertical + 12) + 1},
        "channels": {"record": np.repeat([1, 2], 4), "channel": np.tile(vertical + 1, 2)},
        "receivers": {},
    }
    if way in keys:
        return {"geometry": write_csv(folder / "g.csv", **keys[way], **places)}
    if way == "rows":
        return {
            "geometry": write_csv(folder / "g.csv", source_x=np.repeat([5, 45], 12), receiver_x=np.tile(x, 2))
        }
    if way == "sps":
        relations = [(n, 7, 100 + n, 1, vertical[-1] + 1, 8, 201, 204) for n in (1, 2)]
        return {"geometry": write_sps_files(folder / "l", SOURCES, RECEIVERS, relations, step=vertical[1])}
    if way == "stations":
        stations = write_csv(folder / "s.csv", station=np.arange(6), x=10 * np.arange(6))
        return {"stations": stations, "spread_first": 1, "spread_spacing": 1, "shot_positions": "0.5 4.5"}
    return SPREAD if way == "spread" else {}


WAYS = ["headers", "spread", "stations", "traces", "channels", "receivers", "rows", "sps"]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("way", WAYS)
def test_the_components_of_a_receiver_share_its_place(project, tmp_path, way, layout):
    component, x = LAYOUTS[layout]
    files = [two_shots(tmp_path / "a.sgy", fields={81: x} if way == "headers" else {})]
    survey = imported(project, files=files, components=layout, **geometry_flags(way, tmp_path, layout))[0]
    assert survey.component.tolist() == [*component] * 2
    assert survey.receiver_chainage.tolist() == [*x] * 2
    assert survey.source_chainage.tolist() == [5] * 12 + [45] * 12


@pytest.mark.parametrize(("layout", "channels"), [(IN_TURN, "1-12:3"), (IN_BLOCKS, "1-4")])
@pytest.mark.parametrize("way", WAYS)
def test_chosen_channels_take_any_geometry(project, tmp_path, way, layout, channels):
    files = [two_shots(tmp_path / "a.sgy", fields={81: LAYOUTS[layout][1]} if way == "headers" else {})]
    survey, _, warnings = imported(
        project, files=files, channels=channels, **geometry_flags(way, tmp_path, layout)
    )
    assert survey.receiver_chainage.tolist() == [*PLACES] * 2
    assert "16 of 24 traces" in warnings
    assert "rows of" not in warnings


@pytest.mark.parametrize(
    ("channels", "kept"),
    [
        ("2", [2]),
        ("1-2, 11-", [1, 2, 11, 12]),
        ("2 \u2013 12:5", [2, 7, 12]),
        ([4, 3], [3, 4]),
        ("10-99", [10, 11, 12]),
    ],
)
def test_how_channels_are_written(project, tmp_path, channels, kept):
    files = [two_shots(tmp_path / "a.sgy", fields={81: 10 * np.arange(12)})]
    assert imported(project, files=files, channels=channels)[0].traces.channel.tolist() == kept * 2


@pytest.mark.parametrize(
    ("name", "text"),
    [("channels", text) for text in ("0-5", "9-3", "1-9:0", "a", "1:3", ",")]
    + [("components", text) for text in ("up", "vertical:0", "vertical:x", "unlabelled")],
)
def test_what_cannot_be_read_is_refused(name, text):
    with pytest.raises(InputError, match=r"(?i)" + name):
        validated(ImportSettings, {"files": ["a.sgy"], name: text})


@pytest.mark.parametrize("numbers", [0, np.arange(24) + 1, np.repeat([1, 2, 3, 4], 3)])
def test_useless_channel_numbers_give_way_to_counting(project, tmp_path, numbers):
    files = [two_shots(tmp_path / "a.sgy", fields={13: numbers})]
    survey, _, warnings = imported(project, files=files, channels="2-12:3", **SPREAD)
    assert survey.traces.number.tolist() == list(range(1, 24, 3))
    assert "counted from 1" in warnings


def test_channels_that_are_not_there_and_lists_that_do_not_fit(project, tmp_path):
    files = [two_shots(tmp_path / "a.sgy", 13)]
    with pytest.raises(InputError, match=r"a\.sgy.*1 to 13"):
        imported(project, files=files, channels="25-48", **SPREAD)
    with pytest.raises(InputError, match=r"a\.sgy.*3 channels.*the 13.*--channels"):
        imported(project, files=files, components=IN_TURN, **SPREAD)
    assert (
        len(imported(project, files=files, components=IN_TURN, channels="2-13", **SPREAD)[0].receivers) == 4
    )


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("in_headers", [False, True])
def test_missing_and_dead_traces_shift_nothing(project, tmp_path, layout, in_headers):
    component, x = LAYOUTS[layout]
    kind = np.where(np.arange(12) == 4, 2, component if in_headers else 1)
    files = [two_shots(tmp_path / "a.sgy", fields={29: kind}, without=[1, 9, 21])]
    survey = imported(project, files=files, components=None if in_headers else layout, **SPREAD)[0]
    channel = survey.traces.channel - 1
    assert survey.receiver_chainage.tolist() == x[channel].tolist()
    assert survey.traces.kind.tolist() == np.where(channel == 4, 2, component[channel]).tolist()


def test_shots_without_record_numbers_are_still_told_apart(project, tmp_path):
    files = [two_shots(tmp_path / "a.sgy", fields={9: 0})]
    survey = imported(project, files=files, components=IN_TURN, **SPREAD)[0]
    assert survey.source_chainage.tolist() == [5] * 12 + [45] * 12


def test_skipped_channels_leave_a_gap_in_a_spread(project, tmp_path):
    survey, _, warnings = imported(
        project, files=[two_shots(tmp_path / "a.sgy")], channels="1-2,11-12", **SPREAD
    )
    assert survey.receivers.x.tolist() == [10, 20, 110, 120]
    assert "gap of 8" in warnings


def test_a_label_that_contradicts_the_headers_is_followed_and_announced(project, tmp_path):
    component, x = LAYOUTS[IN_TURN]
    files = [two_shots(tmp_path / "a.sgy", fields={29: component, 81: x})]
    assert not imported(tmp_path / "q.nearsurf", files=files, components=IN_TURN)[2]
    survey, _, warnings = imported(project, files=files, components="vertical,crossline,Inline")
    assert survey.component[:3].tolist() == [Z, Y, X]
    assert "8 in-line traces as cross-line" in warnings


def test_one_component_is_kept_of_those_that_are_labelled(project, tmp_path):
    files = [two_shots(tmp_path / "a.sgy")]
    with pytest.raises(InputError, match="--components"):
        imported(project, files=files, keep_component="in-line", **SPREAD)
    survey = imported(project, files=files, components=IN_TURN, keep_component="in-line", **SPREAD)[0]
    assert survey.traces.channel.tolist() == [2, 5, 8, 11] * 2
    assert survey.receivers.x.tolist() == [*PLACES]


@pytest.mark.parametrize("geometry", [{}, SPREAD])
def test_a_second_file_brings_another_component(project, tmp_path, geometry):
    imported(project, files=[two_shots(tmp_path / "z.sgy", 4)], components="vertical", **SPREAD)
    survey = imported(project, files=[two_shots(tmp_path / "h.sgy", 4)], components="transverse", **geometry)[
        0
    ]
    assert survey.component.tolist() == [Z] * 8 + [Component.TRANSVERSE] * 8
    assert (survey.receiver_chainage.tolist(), len(survey.shots)) == ([*PLACES] * 4, 2)


def test_files_of_one_component_each_share_a_rolling_spread(project, tmp_path):
    files = [two_shots(tmp_path / f"{code}.sgy", 4, {29: code}) for code in (12, 14)]
    survey = imported(project, files=files, spread_spacing=10, spread_roll=20, shot_positions="-5")[0]
    assert survey.source_chainage.tolist() == ([-5] * 4 + [15] * 4) * 2


def test_a_second_import_takes_more_channels_of_a_file(project, tmp_path):
    files = [two_shots(tmp_path / "a.sgy")]
    imported(project, files=files, channels="1-4", components="vertical", first_sample_time=-0.01, **SPREAD)
    for _ in range(2):
        survey = imported(project, files=files, channels="5-8", components="in-line")[0]
        assert survey.component.tolist() == [Z] * 8 + [X] * 8
        assert survey.receiver_chainage.tolist() == [*PLACES] * 4
        assert set(survey.traces.first_sample_time) == {-0.01}


def test_the_traces_of_a_project_are_labelled_later_but_never_removed(project, tmp_path):
    component, x = LAYOUTS[IN_TURN]
    files = [two_shots(tmp_path / "a.sgy", fields={81: x})]
    imported(project, files=files)
    with pytest.raises(InputError, match="removes none"):
        imported(project, files=files, channels="1-12:3")
    assert imported(project, components=IN_TURN)[0].component.tolist() == [*component] * 2


def test_traces_that_a_table_does_not_place_are_left_out(project, tmp_path):
    files = [two_shots(tmp_path / "a.sgy")]
    flags = geometry_flags("traces", tmp_path, IN_BLOCKS)
    with pytest.raises(InputError, match="No row names a trace on channels 5-8"):
        imported(project, files=files, channels="5-8", **flags)
    survey, _, warnings = imported(project, files=files, **flags)
    assert len(survey) == 8
    assert "does not list 16 traces, which were left out" in warnings


def test_a_table_may_name_the_components(project, tmp_path):
    rows = [
        f"{source},{x},{name}" for source in (5, 45) for x in PLACES for name in ("Z", "inline", "Cross-line")
    ]
    (tmp_path / "g.csv").write_text("\n".join(["source_x,receiver_x,component", *rows]))
    survey = imported(project, files=[two_shots(tmp_path / "a.sgy")], geometry=tmp_path / "g.csv")[0]
    assert survey.component.tolist() == [Z, X, Y] * 8


@pytest.mark.parametrize("revision", ["2.1", "0"])
@pytest.mark.parametrize("last", [10, 12])
def test_an_sps_channel_step_gives_each_receiver_its_components(project, tmp_path, revision, last):
    relations = [(n, 7, 100 + n, 1, last, 8, 201, 204) for n in (1, 2)]
    header = "H409Multi component recording   1,Z,X,Y;"
    sps = write_sps_files(tmp_path / "l", SOURCES, RECEIVERS, relations, revision, 3, header)
    files = [two_shots(tmp_path / "a.sgy")]
    survey, _, warnings = imported(project, files=files, geometry=sps)
    assert (survey.component.tolist(), len(survey.receivers), warnings) == ([Z, X, Y] * 8, 4, "")
    one = imported(tmp_path / "q.nearsurf", files=files, geometry=sps, keep_component="in-line")[0]
    assert one.traces.channel.tolist() == [2, 5, 8, 11] * 2
    swapped = imported(
        tmp_path / "r.nearsurf", files=files, geometry=sps, components="vertical,cross-line,in-line"
    )
    assert swapped[0].component[1] == Y
    assert "l.xps lists 8 cross-line traces as in-line" in swapped[2]


def test_an_sps_channel_step_may_also_interleave_relations(project, tmp_path):
    relations = [
        (n, 7, 100 + n, 1 + at, 3 + at, 8, 201 + 2 * at, 202 + 2 * at) for n in (1, 2) for at in (0, 1)
    ]
    sps = write_sps_files(tmp_path / "l", SOURCES, RECEIVERS, relations, step=2)
    survey = imported(project, files=[two_shots(tmp_path / "a.sgy", 5)], geometry=sps)[0]
    assert survey.receiver_chainage.tolist() == [10, 30, 20, 40] * 2


def test_summaries_count_the_traces_of_each_component(project, tmp_path):
    keywords = [
        [
            "SAMPLE_INTERVAL 0.001",
            "SOURCE_LOCATION 5",
            f"RECEIVER_LOCATION {x}",
            f"RECEIVER {kind}_GEOPHONE 1",
        ]
        for x in PLACES
        for kind in ("VERTICAL", "SV_HORIZONTAL", "SH_HORIZONTAL")
    ]
    path = write_seg2(tmp_path / "a.sg2", np.ones((12, 8)), keywords)
    counts = {"vertical": 4, "in-line": 4, "cross-line": 4}
    assert nearsurf.run_step(project, ImportSettings(files=[path]))["components"] == counts
    assert [info(InfoSettings(path=each), Monitor())["components"] for each in (path, project)] == [
        counts
    ] * 2


def test_a_list_that_was_meant_for_the_files_is_warned_of(project, tmp_path):
    files = [two_shots(tmp_path / f"{name}.sgy", 4, {81: PLACES}) for name in "zh"]
    assert "No receiver has more than one" in imported(project, files=files, components="vertical,in-line")[2]
