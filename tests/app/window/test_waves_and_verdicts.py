import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

import nearsurf
from nearsurf.core.waves import Wave
from nearsurf.project.entries import Kind
from nearsurf.statics.solution import Statics
from tests.support.shear_line import write_shear_line
from tests.support.two_waves import two_wave_project
from tests.support.window import LEFT, NO_KEYS


@pytest.fixture
def project(tmp_path):
    return two_wave_project(tmp_path)


def test_a_key_switches_the_component_and_the_picks_and_model_with_it(user, project):
    view, seen = user.open(project, "First breaks").gather, []
    for _ in range(3):
        names = [user.document.active(kind).name for kind in (Kind.PICKS, Kind.MODEL)]
        seen.append((set(view.gather.traces % 2), *names))
        user.keys("Z")
    assert seen == [({1}, "S picks", "S model"), ({0}, "P picks", "P model"), ({1}, "S picks", "S model")]


def test_f5_in_statics_takes_the_p_model_although_the_s_model_is_newer(user, project):
    user.open(project, "Statics QC")
    user.keys("F5")
    made = user.document.active(Kind.STATICS)
    assert (made.wave, made.provenance.summary["model"]) == (Wave.P, "P model")
    middle = user.document.project.load(made, Statics).sources.total[1]
    assert middle == pytest.approx(-5 / 1000 + 5 / 2000, abs=1e-4)


def test_a_failed_check_leads_to_its_place_from_the_panel_and_from_the_tree(user, project):
    workspace, tree = user.open(project, "First breaks"), user.window.page.tree

    def place():
        return user.document.survey.receiver_chainage[user.document.selection.trace]

    assert workspace.picker.verdict.heading.text() == "Verdict: doubtful"
    assert place() != 40
    user.press(workspace.picker.verdict.cards[0].button)
    assert place() == 40

    user.press(workspace.picker.verdict.unfold)
    assert workspace.picker.verdict.passed.text() == "✓ misfit: 1 ms, limit 2 ms"

    user.keys("Z", "Left")
    assert (workspace.picker.verdict.heading.text(), workspace.picker.verdict.cards) == ("Verdict: good", [])
    assert place() != 40
    row = tree.visualItemRect(tree.item_of(user.document.project.find(Kind.MODEL, "S model")))
    QTest.mouseClick(tree.viewport(), LEFT, NO_KEYS, QPoint(row.left() + 8, row.center().y()))
    user.wait()
    assert (place(), user.document.wave) == (40, Wave.S)


def test_blows_are_shown_apart_stacked_subtracted_and_overlaid(user, tmp_path):
    path = tmp_path / "line.nearsurf"
    nearsurf.run_step(path, nearsurf.ImportSettings(files=[write_shear_line(tmp_path / "a.sgy", noise=0)]))
    view, shown = user.open(path, "First breaks").gather, []
    user.keys("Z")
    for _ in range(4):
        shown.append(view.gather.samples[-1])
        overlaid = view.image.panel.overlaid
        user.keys("Shift+B")
    single, stacked, subtracted, first = shown
    assert min(np.abs(stacked).max(), np.abs(subtracted).max()) > 0.1
    np.testing.assert_allclose(stacked + subtracted, first, atol=0.03)
    np.testing.assert_allclose(overlaid[0][-1], stacked - subtracted, atol=0.03)
    assert any(np.array_equal(single, blow) for blow in (first, overlaid[0][-1]))


def test_one_button_makes_outdated_results_again_and_one_undo_takes_that_back(user, processed):
    workspace, button = user.open(processed, "First breaks"), user.window.page.update_button
    project, kinds = user.document.project, (Kind.MODEL, Kind.STATICS)
    before = [user.document.active(kind) for kind in kinds]
    assert not button.isVisible()
    user.keys("P")
    user.click(workspace.gather, 100, 130)
    user.press(button)
    for kind, old in zip(kinds, before, strict=True):
        new = user.document.active(kind)
        assert (new.name, new.id != old.id, project.is_outdated(new)) == (old.name, True, False)
    assert not button.isVisible()
    user.keys("Ctrl+Z")
    assert [user.document.active(kind).id for kind in kinds] == [entry.id for entry in before]
    user.keys("Shift+F5")
    assert not project.is_outdated(user.document.active(Kind.STATICS))
