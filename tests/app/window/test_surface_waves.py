import numpy as np
import pytest

import nearsurf
from nearsurf.core.waves import Wave
from nearsurf.project.entries import Kind
from tests.support.ground_roll import band, love_velocity, write_ground_roll
from tests.support.window import RIGHT


@pytest.fixture
def workspace(user, tmp_path):
    records = write_ground_roll(tmp_path / "shots.sgy", [(love_velocity, band(7, 55))], kind=13)
    (tmp_path / "p.csv").write_text(
        "x,surface_z,depth_1,velocity_0,velocity_1\n0,0,6,540,800\n50,0,6,540,800\n"
    )
    nearsurf.run_step(
        tmp_path / "a.nearsurf", nearsurf.ImportSettings(files=[records], model=tmp_path / "p.csv")
    )
    return user.open(tmp_path / "a.nearsurf", "Surface waves")


def test_the_ridge_is_tracked_picked_and_erased_with_the_usual_tools(user, workspace):
    view = workspace.image
    user.keys("T")
    user.click(view, np.log10(20), 215)
    curves = workspace.sounding.curves
    assert len(curves) > 35
    assert curves.velocity == pytest.approx(love_velocity(curves.frequency), rel=0.06)
    user.keys("P")
    user.drag(view, [(np.log10(30), 200), (np.log10(40), 200)], RIGHT)
    left = workspace.sounding.curves.frequency
    assert not ((left > 31) & (left < 39)).any()
    user.choose(view.mode, "First higher mode")
    user.keys("S")
    user.click(view, np.log10(35), 300)
    higher = workspace.sounding.curves.take(workspace.sounding.curves.mode == 1)
    assert higher.velocity == pytest.approx([300])
    user.keys("Ctrl+Z", "Ctrl+Z")
    assert len(workspace.sounding.curves) == len(curves)


def test_from_records_to_vp_over_vs_and_a_dragged_layer_moves_the_curve(user, workspace):
    user.keys("F5")
    user.open_panel(workspace.inverting)
    user.keys("F5")
    section = user.show(workspace.section)
    user.choose(section.quantity, "Vp/Vs")
    ratio = section.image.item.image[:, 450]
    assert [ratio[np.isfinite(ratio)][at] for at in (-1, 0)] == pytest.approx([3, 2], rel=0.05)

    def modelled_at(frequency):
        x, y = workspace.image.modelled.getData()
        return y[np.nanargmin(np.abs(x - np.log10(frequency)))]

    assert modelled_at(40) == pytest.approx(love_velocity(np.array([40.0]))[0], rel=0.02)
    user.drag(workspace.profile, [(180, 2), (250, 2)], release=False)
    user.wait()
    assert modelled_at(40) == pytest.approx(love_velocity(np.array([40.0]), slow=250)[0], rel=0.02)
    user.release(workspace.profile, (250, 2))
    assert user.document.active(Kind.MODEL, Wave.S).name == "Vs edited"
    user.keys("Ctrl+Z")
    assert modelled_at(40) < 190
