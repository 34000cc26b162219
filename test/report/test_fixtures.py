"""Fixtures in words and pictures."""

import json

import numpy as np
import pytest

from poe_control import explain
from poe_control.guide.forms import Hinge
from poe_control.guide.geometry.figures import Sheet
from poe_control.guide.geometry.sketch import sketch, sketch_takes
from poe_control.testing.paths import FREE, fixture_guide, path_expert, stroke_guide
from poe_control.testing.scenes import distance_to
from poe_control.testing.showing import Hand

DROP = np.linspace([0.5, 0.1, 0.4], [0.5, 0.1, 0.1], 61)


@pytest.fixture(scope="module")
def stroke(panda):
    return stroke_guide(panda)


def told(guide):
    """The text, and the JSON of the situation."""
    explanation = explain(guide)
    return " ".join(str(explanation).split()), json.loads(explanation.to_json())["situations"][0]


def test_a_stroke_is_firm_where_it_is_narrow_and_its_takes_are_listed(stroke):
    text, situation = told(stroke)
    (fixture,) = situation["fixtures"]
    path, turning = fixture["shapes"]
    assert fixture["kind"] == "path" and not path["funnel"]
    assert [each["hold"] for each in path["stretches"]] == ["soft", "firm", "soft"]
    firm = path["stretches"][1]
    assert firm["start"] + firm["end"] == pytest.approx(path["length"], abs=0.002)
    assert np.allclose(firm["sigma"], 0.003)
    assert turning["angle"] == pytest.approx(0.6)
    assert [take["counted"] for take in situation["takes"]] == [True, True, False]
    for words in (
        "from (0.450, −0.200, 0.400) m to (0.450, 0.200, 0.400) m",
        "The hand turns by up to 34° on the way, within 1.7°.",
        "two moved from 0.0 to 4.0 s; “path” held from 1.0 to 1.8 and from 2.2 to 3.0 s",
        "botched moved from 0.0 to 4.0 s; left out",
        "learned from 2 takes, leaving out 1",
    ):
        assert words in text


def test_a_line_has_ends_and_a_steady_hand_keeps_its_orientation(panda):
    line = path_expert(panda, [[0.6, 0, 0.2], [0.35, 0, 0.2]], tilt=0.02, name="line")
    text, situation = told(fixture_guide(panda, line))
    assert situation["fixtures"][0]["kind"] == "line"
    assert "line 250 mm long from (0.600, 0.000, 0.200) m to (0.350, 0.000, 0.200) m" in text
    assert "keeps its orientation, with the tool's z axis straight down" in text
    assert "between its ends." in text and "turns freely" not in text


@pytest.mark.parametrize("angle", [1.1, 4.0])
def test_a_hinge_has_an_axis_a_radius_and_an_angle(panda, angle):
    angles = np.linspace(0, angle, 40)
    arc = [0.6, -0.2, 0.3] + 0.3 * np.column_stack([np.cos(angles), -np.sin(angles), 0 * angles])
    hinge = Hinge(centre=(0.6, -0.2, 0.3), axis=(0, 0, -1))
    door = path_expert(panda, arc, turns=np.outer(angles, hinge.axis), tilt=0.02, hinge=hinge)
    text, situation = told(fixture_guide(panda, door))
    shape = situation["fixtures"][0]["shapes"][0]
    assert (shape["type"], shape["axis"]) == ("hinge", [0, 0, -1])
    assert (shape["radius"], shape["angle"]) == pytest.approx((0.3, angle))
    assert "about an upright hinge through (0.600, −0.200, 0.300) m, at a radius of 300 mm" in text


def test_a_funnel_has_its_end_and_may_hold_an_axis_only_there(panda):
    sigma = np.interp(DROP[:, 2], [0.16, 0.4], [0.001, 0.1])[:, None]
    tilt = np.where(DROP[:, 2:] < 0.161, [0.02, 0.02, FREE], FREE)
    text, situation = told(fixture_guide(panda, path_expert(panda, DROP, sigma=sigma, tilt=tilt)))
    (fixture,) = situation["fixtures"]
    assert fixture["kind"] == "funnel"
    assert [each["hold"] for each in fixture["shapes"][0]["stretches"]] == ["free", "soft", "firm"]
    assert "to (0.500, 0.100, 0.100) m, where it ends within 1.0 mm" in text
    assert "From 240 to 300 mm along the path, the tool's z axis points straight down" in text
    assert "spins freely about that axis and turns freely elsewhere" in text


def test_a_firm_path_says_where_it_is_firmest_and_softest(panda):
    sigma = np.interp(DROP[:, 2], [0.1, 0.2, 0.4], [0.002, 0.001, 0.009])[:, None]
    text, _ = told(fixture_guide(panda, path_expert(panda, DROP, sigma=sigma)))
    assert "firmest 200 mm along it (within 1.0 mm), and softest at its start (within 9.0" in text


def test_a_turn_that_has_a_spring_in_places_is_not_called_free(panda):
    tilt = np.where(DROP[:, 2:] < 0.3, 0.02, [0.02, FREE, FREE])
    text, _ = told(fixture_guide(panda, path_expert(panda, DROP, tilt=tilt)))
    assert "turns freely only in the directions" in text and "elsewhere" not in text
    text, _ = told(fixture_guide(panda, path_expert(panda, DROP, tilt=[FREE, 0.02, FREE])))
    assert "The turn about the tool's y axis is held, within 1.1°" in text


def test_each_of_several_fixtures_is_told_by_itself(panda):
    lines = [path_expert(panda, DROP[[0, -1]] + [x, 0, 0], name=f"at {x}") for x in (0, 0.1)]
    first, second, free = explain(fixture_guide(panda, *lines)).situations[0].summary()
    assert "“at 0”" in first and "(0.500, " in first and "(0.600, " in second
    assert "turns freely" in second and "nearest fixture holds" in free


def test_the_tube_is_as_wide_as_the_path_in_each_direction(panda):
    slot = path_expert(panda, DROP, sigma=[0.002, 0.04, 0.01])
    figures = sketch(fixture_guide(panda, slot).situation(), panda)
    (tube,) = [figure for figure in figures if isinstance(figure, Sheet)]
    across = (tube.triangles.reshape(-1, 3) - DROP[0])[:, :2] / [0.002, 0.04]
    assert tube.style == "soft" and np.allclose(np.linalg.norm(across, axis=1), 1, atol=1e-3)


def test_the_parts_of_takes_that_counted_are_drawn_apart(panda, stroke):
    figures = sketch_takes(stroke.situation(), panda)
    assert "".join(figure.style[0] for figure in figures) == "tct" + "tctct" + "t"
    points = Hand(panda).positions(stroke.situation().takes[0].positions)
    assert np.allclose(figures[1].points[[0, -1]], points[[20, 60]])
    assert distance_to(points[20:61], figures[1].points).max() < 1e-9
