"""One project takes a two-component line to P and S statics, and no step mixes the two."""

import shutil

import numpy as np
import pytest

import nearsurf
from nearsurf import DelayTimeSettings, ImportSettings, InputError, PickSettings, StaticsSettings, run_step
from tests.support.grounds import flat_layer_times
from tests.support.shear_line import DEPTH, VP, VS, write_shear_line


@pytest.fixture(scope="module")
def modelled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shear")
    path = folder / "line.nearsurf"
    run_step(path, ImportSettings(files=[write_shear_line(folder / "shots.sgy")]))
    summaries = {}
    for wave in "ps":
        summaries["picks", wave] = run_step(path, PickSettings(wave=wave, name=f"{wave} picks"))
        summaries["model", wave] = run_step(
            path, DelayTimeSettings(wave=wave, layers=1, name=f"{wave} model")
        )
    return folder, summaries


@pytest.fixture
def project(modelled, tmp_path):
    return shutil.copytree(modelled[0], tmp_path / "line") / "line.nearsurf"


def statics_ms(project, **settings):
    name = run_step(project, StaticsSettings(datum=100 - DEPTH, **settings))["name"]
    with nearsurf.open_project(project) as line:
        table = line.statics(name)
    return [np.median(table["static_ms"][table["kind"] == kind]) for kind in np.unique(table["kind"])[::-1]]


@pytest.mark.parametrize(("wave", "component", "speeds"), [("p", "vertical", VP), ("s", "cross-line", VS)])
def test_each_wave_is_picked_on_its_component_and_gives_its_own_ground(
    modelled, project, wave, component, speeds
):
    with nearsurf.open_project(project) as line:
        picks = line.picks(wave=wave)
    assert set(picks["component"]) == {component}
    error = picks["time_s"] - flat_layer_times(picks["receiver_x"] - picks["source_x"], speeds, (DEPTH,))
    assert np.percentile(np.abs(error), 90) < 0.002
    model = modelled[1]["model", wave]
    assert (model["wave"], model["velocities"]) == (wave, pytest.approx(speeds, rel=0.06))
    assert model["depths"] == pytest.approx([DEPTH], abs=0.4)


def test_opposite_blows_are_subtracted_for_s_waves_only(modelled):
    assert modelled[1]["picks", "s"]["blows"] == "subtract"
    assert modelled[1]["picks", "p"].get("blows", "separate") == "separate"


def test_another_component_in_the_project_changes_no_p_pick(project, tmp_path):
    alone = tmp_path / "alone.nearsurf"
    run_step(alone, ImportSettings(files=[write_shear_line(tmp_path / "z.sgy", components=[12])]))
    run_step(alone, PickSettings())
    with nearsurf.open_project(project) as both, nearsurf.open_project(alone) as vertical:
        np.testing.assert_array_equal(both.picks(wave="p")["time_s"], vertical.picks()["time_s"])


def test_each_end_takes_the_static_of_its_own_wave(project):
    p, s = -1e3 * DEPTH / VP[0], -1e3 * DEPTH / VS[0]
    assert statics_ms(project) == pytest.approx([p, p], abs=0.8)
    assert statics_ms(project, wave="s") == pytest.approx([s, s], abs=1.5)
    assert statics_ms(project, wave="s", source_wave="p") == pytest.approx([p, s], abs=1.5)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (DelayTimeSettings(picks_name="s picks", wave="p"), '"s picks" is an S-wave pick set'),
        (StaticsSettings(model="p model", wave="s"), '"p model" is a P-wave model.*Name one of "s model"'),
        (PickSettings(wave="s", corridor_model="p model"), '"p model" is a P-wave model'),
        (PickSettings(wave="s", picks_name="p picks"), '"p picks" is a P-wave pick set'),
    ],
)
def test_an_input_of_the_other_wave_is_refused_with_the_reason(project, settings, words):
    with pytest.raises(InputError, match=words):
        run_step(project, settings)
