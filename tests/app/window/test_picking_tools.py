import copy

import numpy as np
import pytest

from nearsurf.project.entries import Kind
from nearsurf.survey.picks import Origin
from tests.support.window import RIGHT


class Picking:
    """The First breaks workspace on the small line. Receivers stand every 10 m; the shot is at 325 m."""

    def __init__(self, user, project, line):
        self.user, self.workspace = user, user.open(project, "First breaks")
        self.gather = self.workspace.gather
        self.traces = self.gather.gather.traces
        self.onsets = 1e3 * line.first_arrivals[self.traces]
        self.before = copy.deepcopy(user.document.picks)

    @property
    def times(self):
        return 1e3 * self.user.document.picks.time[self.traces]

    @property
    def manual_rows(self):
        return np.flatnonzero(self.user.document.picks.origin[self.traces] == Origin.MANUAL).tolist()

    def check_one_undo_restores(self):
        edited = copy.deepcopy(self.user.document.picks)
        assert not np.array_equal(edited.time, self.before.time, equal_nan=True)
        for keys, expected in (("Ctrl+Z", self.before), ("Ctrl+Shift+Z", edited)):
            self.user.keys(keys)
            np.testing.assert_array_equal(self.user.document.picks.time, expected.time)
            np.testing.assert_array_equal(self.user.document.picks.origin, expected.origin)


@pytest.fixture
def picking(user, processed, small_line):
    return Picking(user, processed, small_line)


def test_a_click_moves_a_pick(user, picking):
    user.keys("P")
    user.click(picking.gather, 102, 200)
    assert picking.manual_rows == [10]
    assert picking.times[10] == pytest.approx(200)
    assert picking.gather.manual.y == pytest.approx([200])
    picking.check_one_undo_restores()


def test_a_drag_picks_every_trace_that_it_passes(user, picking):
    user.keys("P")
    user.drag(picking.gather, [(100, 200), (140, 160), (160, 180)])
    assert picking.manual_rows == list(range(10, 17))
    assert picking.times[10:17] == pytest.approx([200, 190, 180, 170, 160, 170, 180])
    picking.check_one_undo_restores()


def test_escape_abandons_a_drag(user, picking):
    user.keys("P")
    user.drag(picking.gather, [(100, 200), (140, 160)], release=False)
    assert len(picking.gather.manual.x) == 5
    user.keys("Esc")
    user.release(picking.gather, (140, 160))
    assert picking.manual_rows == []
    assert len(picking.gather.manual.x) == 0


def test_the_right_button_erases(user, picking):
    user.keys("P")
    user.drag(picking.gather, [(100, 50), (120, 50)], RIGHT)
    assert np.isnan(picking.times[10:13]).all()
    picking.check_one_undo_restores()


def test_a_line_is_straight_however_the_mouse_went(user, picking):
    user.keys("L")
    user.drag(picking.gather, [(450, 100), (420, 20), (400, 50)])
    assert picking.times[40:46] == pytest.approx([50, 60, 70, 80, 90, 100])
    picking.check_one_undo_restores()


@pytest.mark.parametrize(("tool", "rows"), [("P", [45]), ("P", [42, 48]), ("L", [42, 48])])
def test_snapping_finds_the_phase(user, picking, tool, rows):
    user.choose(picking.workspace.picker.form.fields["phase"].editor, "Peak")
    user.keys(tool, "S")
    user.drag(picking.gather, [(10 * row, picking.onsets[row] + 1) for row in rows])
    picked = picking.manual_rows
    assert len(picked) == rows[-1] - rows[0] + 1
    # The wavelet peaks 5.2 ms after its onset.
    assert (picking.times - picking.onsets)[picked] == pytest.approx(5.2, abs=1)


def test_a_seed_is_tracked_across_the_gather(user, picking):
    user.keys("T")
    user.click(picking.gather, 500, picking.onsets[50] + 5)
    assert len(picking.manual_rows) > 50
    assert np.median(np.abs(picking.times - picking.onsets - 5)[picking.manual_rows]) < 1
    picking.check_one_undo_restores()


def test_the_brush_erases_only_what_it_touches(user, picking):
    user.keys("E")
    user.drag(picking.gather, [(500, 20), (560, 20)])
    assert picking.manual_rows == []
    user.drag(picking.gather, [(500, picking.times[50]), (560, picking.times[56])])
    assert set(range(50, 57)) <= set(picking.manual_rows) <= set(range(48, 59))
    picking.check_one_undo_restores()


def test_the_box_erases_what_is_inside(user, picking):
    inside = np.flatnonzero(picking.times < 60).tolist()
    user.keys("X")
    user.drag(picking.gather, [(5, 1), (625, 60)])
    assert picking.manual_rows == inside
    assert np.isnan(picking.times[inside]).all()
    picking.check_one_undo_restores()


def test_keys_step_along_the_traces_and_nudge_by_samples(user, picking):
    start = picking.times[21]
    user.click(picking.gather, 200, 100)
    user.keys("Right", "Down")
    assert picking.times[21] == pytest.approx(start + 2)
    picking.check_one_undo_restores()
    user.keys("Shift+Up")
    assert picking.times[21] == pytest.approx(start - 8)


def test_with_snapping_a_nudge_jumps_a_cycle(user, picking):
    user.choose(picking.workspace.picker.form.fields["phase"].editor, "Peak")
    user.keys("P", "S")
    user.click(picking.gather, 450, picking.onsets[45] + 5)
    first_peak = picking.times[45]
    user.keys("Down")
    assert picking.times[45] - first_peak == pytest.approx(1e3 / 45, abs=2.5)


def test_kill_and_flip(user, picking):
    user.click(picking.gather, 200, 100)
    original = picking.gather.gather.samples[20].copy()
    user.keys("F")
    np.testing.assert_array_equal(picking.gather.gather.samples[20], -original)
    user.keys("K")
    assert not picking.gather.gather.samples[20].any()
    assert np.isnan(picking.times[20])
    user.keys("Ctrl+Z", "Ctrl+Z")
    np.testing.assert_array_equal(picking.gather.gather.samples[20], original)
    assert np.isfinite(picking.times[20])


def test_picks_are_true_times_in_a_flattened_gather(user, picking):
    picking.gather.flatten.velocity.setValue(2000)
    user.keys("P")
    user.click(picking.gather, 520, 30)
    (row,) = picking.manual_rows
    assert picking.times[row] == pytest.approx(30 + 1e3 * (10 * row - 325) / 2000)


def test_flattening_by_the_picks_and_by_the_model(user, picking):
    user.keys("8")
    assert picking.gather.automatic.y == pytest.approx(0, abs=1e-6)
    user.keys("9")
    assert 0 < np.median(np.abs(picking.gather.automatic.y)) < 2
    user.keys("0")
    assert picking.gather.automatic.y == pytest.approx(picking.times[np.isfinite(picking.times)])


@pytest.mark.parametrize("side", [-1, 1])
def test_the_ruler_reads_velocity_and_intercept(user, picking, side):
    user.keys("U")
    user.drag(picking.gather, [(325 + side * 100, 90), (325 + side * 300, 190)])
    assert picking.gather.canvas.tool.label.toPlainText() == "2000 m/s, intercept 40.0 ms"


def test_overlays(user, picking):
    survey, time = user.document.survey, 1e3 * user.document.picks.time
    overlays = picking.gather.overlays.items
    assert np.nanmedian(np.abs(overlays["Modelled times"].yData[:64] - picking.onsets)) < 2
    user.keys("Shift+N", "Shift+M")
    assert not len(overlays["Modelled times"].yData)
    # The shot before stands four stations back.
    before = time[survey.shots[user.document.selection.shot - 1]]
    known = np.isfinite(before[:60])
    assert overlays["Neighbouring shots"].yData[4:64][known] == pytest.approx(before[:60][known])


def test_the_picker_stays_in_a_drawn_corridor_and_keeps_manual_picks(user, picking):
    user.keys("P")
    user.click(picking.gather, 20, 230)
    user.keys("C")
    user.drag(picking.gather, [(10 * row, picking.onsets[row] + 60) for row in (45, 52, 60)])
    user.type_into(picking.workspace.picker.form.fields["corridor_width"], 15)
    user.type_into(picking.workspace.picker.form.fields["max_offset"], 290)
    user.press(picking.workspace.picker.run_button)
    assert len(user.document.project.entries(Kind.PICKS)) == 2
    assert picking.times[2] == pytest.approx(230)
    drawn = np.interp(range(45, 61), [45, 52, 60], picking.onsets[[45, 52, 60]] + 60)
    assert not (np.abs(picking.times[45:61] - drawn) > 15.01).any()
    assert np.isnan(picking.times[62:]).all()
    assert np.nanmedian(np.abs(picking.times - picking.onsets)[34:43]) < 2
    path = user.document.project.path
    user.keys("Ctrl+W")
    gather = user.open(path, "First breaks").gather
    assert gather.corridor is not None
    user.keys("C")
    user.click(gather, 300, 100, RIGHT)
    assert gather.corridor is None


def test_the_gather_frames_the_pickers_picks_but_holds_still_under_a_hand(user, picking):
    with user.document.project.edit("Delete") as edit:
        edit.remove(user.document.active(Kind.PICKS))
    user.keys("PgDown", "PgUp", "P")
    unpicked = picking.gather.canvas.box.viewRange()[1]
    user.drag(picking.gather, [(0, 100), (600, 100)])
    assert picking.gather.canvas.box.viewRange()[1] == unpicked
    user.keys("Ctrl+Z")
    user.press(picking.workspace.picker.run_button)
    bottom = picking.gather.canvas.box.viewRange()[1][1]
    assert np.nanmax(picking.times) < bottom < unpicked[1]
