import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.formats.tables.borehole_logs import read_borehole_logs
from nearsurf.models.layered import LayeredModel
from nearsurf.models.section import VelocitySection, depth_of_rays
from nearsurf.project.project import Project
from nearsurf.refraction.branches import layers_by_time
from nearsurf.steps.kept import keep_settings
from nearsurf.steps.sections.interfaces import interface_lines
from nearsurf.steps.sections.labels import Label, placed
from nearsurf.steps.sections.settings import SectionSettings, section_groups, section_settings
from nearsurf.steps.sections.traveltimes import curves
from nearsurf.steps.sections.velocities import contour_labels, contour_lines, layer_labels, velocity_scale
from nearsurf.survey.line import Line
from tests.support.grounds import fixed_spread
from tests.support.sections import bowl_depth, bowl_grid

DIAGONAL = Line.through(np.array([1000.0, 1300]), np.array([2000.0, 2400]))


def layers(depths, velocities, surface=(0, 0)):
    rows = (np.outer(each, [1.0, 1.0]) for each in (depths, velocities))
    return LayeredModel(np.array([0.0, 200]), np.array(surface, float), *rows)


@pytest.mark.parametrize("slope", [0, 0.2])
def test_the_outline_of_the_rays_is_smooth_and_has_no_holes(slope):
    model = bowl_grid(slope)
    depth, inner = depth_of_rays(model), slice(4, -4)
    assert depth == pytest.approx(bowl_depth(model.x), abs=1.2)
    # The cells' own staircase bends by a whole metre from one column to the next.
    assert np.abs(np.diff(depth[inner], 2)).max() < 0.2
    section = VelocitySection(model, model.x)
    assert section.reached[section.coverage == 0].any()
    assert section.levels[1] < 2600 < np.nanmax(section.velocity)


def test_a_gap_between_two_spreads_stays_outside_the_outline():
    model = bowl_grid()
    model.coverage[:, np.abs(model.x - 48) < 22] = 0
    assert depth_of_rays(model)[[10, 25]] == pytest.approx([9, 0], abs=2)


@pytest.mark.parametrize("by_depth", [False, True])
def test_contours_and_their_labels_stand_at_their_velocity(by_depth):
    model = bowl_grid(0.2)
    section = VelocitySection(model, model.x, by_depth=by_depth)
    lines = contour_lines(section, 500, whole=False)
    assert list(lines) == [1000, 1500, 2000]
    labels = contour_labels(section, lines)
    assert {label.text for label in labels} == {"1000", "1500", "2000"}
    for label in labels:
        for x, y in label.places:
            depth = y if by_depth else 0.2 * (x + 2) - y
            assert depth == pytest.approx((float(label.text) - 500) / 100, abs=0.15)
            assert depth < bowl_depth(x) + 1.5


def test_each_layer_has_its_velocity_written_inside_it():
    model = layers([5, 5, 12], [480, 900, 1512, 3000], surface=(100, 110))
    labels = layer_labels(VelocitySection(model, model.x))
    depths = {each.text: 100 + each.places[0][0] / 20 - each.places[0][1] for each in labels}
    assert list(depths) == ["480 m/s", "1510 m/s", "3000 m/s"]
    assert 0 < depths["480 m/s"] < 5 < depths["1510 m/s"] < 12 < depths["3000 m/s"]


def test_interfaces_are_split_at_the_last_shot():
    model = layers([5], [500, 2000], surface=(100, 110))
    (inside,), (outside,) = interface_lines(VelocitySection(model, model.x), model, (-np.inf, 150))
    np.testing.assert_allclose([inside, outside], [[[0, 150], [95, 102.5]], [[150, 200], [102.5, 105]]])


@given(st.floats(50, 3000), st.floats(1.03, 30), st.none() | st.integers(2, 64))
def test_an_open_colour_range_holds_the_model_in_round_bands(low, ratio, steps):
    scale = velocity_scale((low, low * ratio), SectionSettings(colour_steps=steps))
    assert scale.levels[0] <= low < low * ratio <= scale.levels[1] * (1 + 1e-9)
    assert len(scale.palette.colours) == (steps or 256)
    if steps:
        bands = scale.interval / (np.ptp(scale.levels) / steps)
        assert bands == pytest.approx(round(bands))


def test_one_given_end_beyond_the_model_still_gives_a_range():
    assert velocity_scale((500, 2000), SectionSettings(min_velocity=3000)).levels == (3000, 6000)
    assert velocity_scale((500, 2000), SectionSettings(max_velocity=400)).levels == (200, 400)


def test_labels_make_way_for_earlier_ones_and_stay_in_the_frame():
    labels = [Label("a", [(5, 5)]), Label("b", [(6, 5), (0, 0), (8, 2)]), Label("c", [(5, 5.5)])]
    found = placed(labels, lambda _, x, y: (x - 1, y - 1, x + 1, y + 1), (0, 0, 10, 10))
    assert [(label.text, box[:2]) for label, box in found] == [("a", (4, 4)), ("b", (7, 1))]


def test_p_and_s_share_a_look_but_not_their_velocities(tmp_path):
    with Project.create(tmp_path / "p.nearsurf") as project:
        for name, group in section_groups(
            Wave.P, SectionSettings(palette="rainbow", max_velocity=4000)
        ).items():
            keep_settings(project, name, group)
        assert section_settings(project, Wave.P) == SectionSettings(palette="rainbow", max_velocity=4000)
        assert section_settings(project, Wave.S) == SectionSettings(palette="rainbow")


def test_arrivals_change_layer_at_the_textbook_crossovers():
    # x = 2h √((v2 + v1) / (v2 − v1)) is 14.1 m. The intercepts of 18.86 and 31.34 ms cross at 29.96 m.
    x = np.array([0, 14, 14.3, 29.8, 30.1, 150])
    for sign in (1, -1):
        found = layers_by_time(layers([5, 14.3], [500, 1500, 4000]), np.full(6, 100.0), 100 + sign * x)
        assert found.tolist() == [0, 0, 1, 1, 2, 2]


def test_curves_of_two_colours_meet_and_do_not_cross_their_shot():
    survey = fixed_spread([5.0], [0.0, 2, 4, 6, 8, 10])
    drawn = [
        curves(survey, np.arange(6), np.arange(6.0), np.array([1, 0, 0, 0, 1, 1]), each)[0] for each in (0, 1)
    ]
    np.testing.assert_array_equal(drawn[0], [2, 4])
    np.testing.assert_array_equal(drawn[1], [0, 2, np.nan, 6, 8, 10])


def test_borehole_logs_on_the_map_and_in_feet(tmp_path):
    path = tmp_path / "logs.csv"
    path.write_text(
        "Hole ID;Easting (m);Northing (m);Elevation (m);From (ft);To (ft);Soil\n"
        "B-1;1068;2074;12,5;10;30;Clay\nB-1;;;;0;10;Fill\n"
    )
    (log,) = read_borehole_logs(path, DIAGONAL)
    assert (log.name, log.description) == ("B-1", ["Fill", "Clay"])
    assert (log.x, log.aside, log.collar_z) == pytest.approx((100, 10, 12.5))
    np.testing.assert_allclose([log.top, log.base], [[0, 3.048], [3.048, 9.144]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,depth\n1,2", "no column borehole"),
        ("borehole,x,description\nA,1,Sand", "no column depth"),
        ("borehole,easting,depth\nA,1,2", "no northings"),
        ("borehole,x,depth\nA,1,-2", "Line 2: a stratum of A ends at -2 m"),
        ("borehole,x,depth\nA,1,2\nA,5,3", "several values of x"),
        ("borehole,x,depth\nA,,2", "A has no x"),
        ("borehole,x,base (fathoms)\nA,1,2", "fathoms"),
    ],
)
def test_borehole_logs_that_cannot_be_drawn(tmp_path, text, words):
    (tmp_path / "logs.csv").write_text(text + "\n")
    with pytest.raises(InputError, match=words):
        read_borehole_logs(tmp_path / "logs.csv", DIAGONAL)
