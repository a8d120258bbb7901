import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.layers import reference_edits as edits

TWO = LayeredModel(
    np.array([0.0, 100]),
    np.zeros(2),
    np.array([[10.0, 20], [30, 50]]),
    np.array([[300.0] * 2, [600] * 2, [900] * 2]),
)
ONE_LAYER = LayeredModel(np.array([50.0]), np.zeros(1), np.array([[12.0]]), np.array([[800.0], [2400]]))


def test_a_placed_reference_is_a_guess_until_its_values_are_entered():
    three = edits.with_reference(TWO, edits.placeholder_reference(TWO, 50, 1))
    assert (three.x.tolist(), three.depth[:, 1].tolist()) == ([0, 50, 100], [15, 40])
    entered = edits.with_value(three, 1, "depth", 0, 10)
    assert entered.depth_sd[:, 1] == pytest.approx([0.03, 20])
    stated = edits.with_value(edits.with_deviation(entered, 1, "depth", 0, 2), 1, "depth", 0, 11)
    assert stated.depth_sd[0, 1] == 2


def test_references_share_their_half_space_and_their_number_of_layers():
    assert edits.with_value(TWO, 0, "velocity", 2, 1000).velocity[2].tolist() == [1000, 1000]
    with pytest.raises(InputError, match="1 layers, and the other references have 2"):
        edits.with_reference(TWO, ONE_LAYER)
    assert edits.with_reference(edits.with_layer_removed(TWO), ONE_LAYER).velocity[:, 1].tolist() == [
        800,
        900,
    ]
    assert edits.with_layer_added(TWO).velocity[:, 0].tolist() == [300, 600, 750, 900]


def test_an_uphole_replaces_only_the_top_layer():
    changed = edits.with_top_layer(TWO, 1, ONE_LAYER)
    assert (changed.depth[:, 1].tolist(), changed.velocity[:, 1].tolist()) == ([12, 50], [800, 600, 900])


def test_a_p_wave_model_gives_depths_but_no_velocities():
    taken = edits.from_p_waves(ONE_LAYER, edits.with_layer_removed(TWO).at(ONE_LAYER.x))
    assert (taken.depth.tolist(), taken.velocity.ravel().tolist()) == ([[12]], [300, 900])
    guess = edits.from_p_waves(ONE_LAYER, TWO.at(ONE_LAYER.x))
    assert (guess.velocity[0, 0], guess.velocity_sd[0, 0]) == (400, 200)
