from dataclasses import replace

import numpy as np
import pytest

import nearsurf
from nearsurf.formats.segy.writer import write_segy
from nearsurf.project.entries import Kind
from nearsurf.survey.picks import Origin
from tests.support.grounds import fixed_spread, flat_layer_times, write_csv
from tests.support.window import SHIFT

OUTLIER = 4 * 25 + 20  # the fifth shot's pick at 80 m


@pytest.fixture
def with_an_outlier(user, tmp_path):
    """Exact picks of shots on every third receiver, but for one that is 9 ms late."""
    survey = fixed_spread(np.arange(0.0, 97, 12), np.arange(0.0, 97, 4))
    time = flat_layer_times(survey.offset, (500, 2000), (5,)) + np.random.default_rng(0).normal(
        0, 1e-4, len(survey)
    )
    time[OUTLIER] += 0.009
    time[3 * 25 + 18] += 0.003  # at 72 m, where another shot was fired
    table = write_csv(
        tmp_path / "picks.csv",
        source_x=survey.source_chainage,
        receiver_x=survey.receiver_chainage,
        time_s=time,
    )
    nearsurf.run_step(tmp_path / "p.nearsurf", nearsurf.ImportSettings(picks=table))
    return user.open(tmp_path / "p.nearsurf", "First breaks")


def test_an_outlier_leads_to_its_trace_and_can_be_erased(user, with_an_outlier):
    view = user.show(with_an_outlier.residuals)
    assert np.nanargmax(view.values) == OUTLIER
    user.click(view, 32, view.values[OUTLIER])
    assert user.document.selection.trace == OUTLIER
    user.drag(view, [(-90, 6), (90, view.values[OUTLIER] + 0.2)])
    user.keys("Del")
    assert np.flatnonzero(~user.document.picks.picked).tolist() == [OUTLIER]
    user.keys("Ctrl+Z")
    assert user.document.picks.picked.all()


def test_reciprocal_errors(user, with_an_outlier):
    view = user.show(with_an_outlier.reciprocity)
    user.click(view, 36, 3)
    assert user.document.selection.trace == 3 * 25 + 18
    assert view.values[6 * 25 + 9] == pytest.approx(-3, abs=0.5)


def test_the_key_for_doubtful_picks_visits_the_outlier_until_it_is_corrected(user, with_an_outlier):
    def tour():
        return [user.keys("N") or user.document.selection.trace for _ in range(10)]

    assert OUTLIER in tour()
    user.click(user.show(with_an_outlier.matrix), 80, 5)
    user.keys("Del", "PgDown")
    assert OUTLIER not in tour()


@pytest.mark.parametrize(
    ("measure", "value"), [("Time", 44.4), ("Apparent velocity", 32 / 0.0444), ("Residual", 9)]
)
def test_the_matrix_shows_each_measure(user, with_an_outlier, measure, value):
    matrix = with_an_outlier.matrix
    user.choose(matrix.measure, measure)
    image = matrix.image.item.image
    assert image[4, round(82 / 100 * image.shape[1])] == pytest.approx(value, rel=0.12)


def test_boxes_mark_traces_in_every_view(user, with_an_outlier):
    selection, survey = user.document.selection, user.document.survey
    user.drag(with_an_outlier.matrix, [(38, 1.6), (50, 3.4)])
    assert selection.marked.tolist() == [35, 36, 37, 60, 61, 62]
    assert "6 marked" in user.window.status.marks.text()
    user.drag(with_an_outlier.matrix, [(2, 0.6), (6, 1.4)], modifiers=SHIFT)
    assert len(selection.marked) == 7
    user.keys("J")
    assert selection.trace == 36
    stations = user.show(with_an_outlier.stations)
    low, high = stations.canvas.box.viewRange()[1]
    user.drag(stations, [(78, 0.95 * low), (82, 0.95 * high)])
    assert set(survey.receiver_chainage[selection.marked]) == {80}
    user.drag(user.go_to("Survey").elevation, [(2, -0.5), (10, 0.5)])
    assert set(survey.receiver_chainage[selection.marked]) == {4, 8}
    user.keys("Ctrl+Shift+A")
    assert not selection.marked.size


def test_repicking_spares_manual_picks_until_they_are_forgotten(user, processed):
    gather = user.open(processed, "First breaks").gather
    traces, automatic = gather.gather.traces, user.document.picks.time
    user.keys("P")
    user.drag(gather, [(100, 200), (120, 200)])
    user.keys("R")
    assert "never replaces manual picks" in user.message
    user.keys("Ctrl+A", "R")
    assert user.document.picks.time[traces[10:13]] == pytest.approx(0.2)
    user.keys("Shift+Del", "R")
    assert user.document.picks.time[traces[10:13]] == pytest.approx(automatic[traces[10:13]], abs=0.002)
    assert not (user.document.picks.origin == Origin.MANUAL).any()


def test_pick_sets_are_copied_compared_and_merged(user, processed):
    workspace, tree = user.open(processed, "First breaks"), user.window.page.tree
    original = user.document.active(Kind.PICKS)
    user.click_item(tree, tree.item_of(original))
    user.command("Copy result")
    user.keys("P")
    user.click(workspace.gather, 100, 200)
    trace, copy = user.document.selection.trace, user.document.active(Kind.PICKS)
    user.click_item(tree, tree.item_of(original))
    assert user.document.picks.time[trace] < 0.19
    tree.setCurrentItem(tree.item_of(copy))
    tree.compare.trigger()
    user.choose(workspace.matrix.measure, "Difference from compared set")
    assert np.flatnonzero(np.abs(workspace.matrix.shown.values) > 0).tolist() == [trace]
    assert pytest.approx(200) in workspace.gather.overlays.items["Compared pick set"].y.tolist()

    user.choose(user.open_panel(workspace.merger).form.fields["other"].editor, copy.name)
    user.press(workspace.merger.run_button)
    assert user.document.active(Kind.PICKS).name == "merged"
    assert user.document.picks.time[trace] == pytest.approx(0.2)


def test_a_late_shot_is_found_corrected_and_taken_back_after_reopening(new_user, small_line, tmp_path):
    late = small_line.traces.record == 6
    traces = replace(small_line.traces, first_sample_time=0.03 * late)
    write_segy(tmp_path / "shots.sgy", traces, small_line.samples, small_line.interval)
    project = tmp_path / "p.nearsurf"
    nearsurf.run_step(project, nearsurf.ImportSettings(files=[tmp_path / "shots.sgy"]))
    nearsurf.run_step(project, nearsurf.PickSettings())
    user = new_user()

    def error():
        return np.nanmedian((user.document.picks.time - small_line.first_arrivals)[late])

    panel = user.open_panel(user.open(project, "First breaks").field_errors)
    user.press(panel.find_button)
    found = [panel.found_list.item(row).text() for row in range(panel.found_list.count())]
    assert [text[:24] for text in found] == ["Shot 6 at 205 m arrives ", "The receiver at 210 m ha"]
    user.click_item(panel.found_list, panel.found_list.item(0))
    assert user.document.selection.shot == 5
    user.press(panel.correct_button)
    assert error() == pytest.approx(0, abs=0.002)
    assert user.document.trace_edits.flipped[small_line.traces.receiver_x == 210].mean() > 0.8
    assert not user.document.project.is_outdated(user.document.active(Kind.PICKS))

    user.keys("Ctrl+W")
    panel = user.open_panel(user.open(project, "First breaks").field_errors)
    user.click_item(panel.applied_list, panel.applied_list.item(0))
    user.keys("Space")
    user.press(panel.take_back_button)
    assert error() == pytest.approx(0.03, abs=0.002)
    assert panel.applied_list.count() == 1
