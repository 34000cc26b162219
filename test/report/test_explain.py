import json
import subprocess
import sys

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from poe_control import Guide, check, save_guide
from poe_control.guide import transforms as spec
from poe_control.guide.forms import Gaussian, Mixture, ProMP, Wall
from poe_control.guide.geometry.figures import Ball, Sheet, Stroke
from poe_control.guide.geometry.finding import find_shapes
from poe_control.guide.geometry.orientations import Direction
from poe_control.guide.geometry.positions import Line, Plane, Point
from poe_control.guide.geometry.sketch import sketch
from poe_control.guide.guide import Expert, Situation, Training
from poe_control.guide.holding import directions, lever
from poe_control.report.explain import explain
from poe_control.testing.chains import chain

TCP = "panda_hand_tcp"
POSITION = spec.Position(frame=TCP)
DOWN = Rotation.from_euler("x", 180, degrees=True)


def gaussian(mean, sigma, axes=None):
    axes = np.eye(len(mean)) if axes is None else axes
    covariance = (axes * np.square(np.broadcast_to(sigma, len(mean)))) @ axes.T
    return Gaussian(mean=np.asarray(mean, float).tolist(), covariance=covariance.tolist())


def fitted(values):
    values = np.reshape(values, (len(values), -1))
    covariance = np.cov(values.T) + 1e-5 * np.eye(values.shape[1])
    return Gaussian(mean=values.mean(axis=0).tolist(), covariance=covariance.tolist())


def expert(transform, distribution, name="e", **more):
    return Expert(name=name, transform=transform, distribution=distribution, **more)


def guide_of(robot, *experts, **more):
    return Guide(robot=robot, situations=[Situation(name="s", experts=list(experts))], **more)


def shapes_of(robot, *experts):
    return find_shapes(guide_of(robot, *experts).situation(), robot)


def wobbling(rotations, degrees=1.0):
    noise = np.random.default_rng(0).normal(0, np.radians(degrees), (len(rotations), 3))
    return Rotation.from_rotvec(noise) * rotations


def spun(count=400):
    return Rotation.from_rotvec(np.linspace(-1.5, 1.5, count)[:, None] * [0, 0, 1])


@pytest.fixture
def pivot(panda):
    tip = expert(
        spec.Position(frame="panda_link8", offset=(0.0009, -0.0003, 0.1371)),
        gaussian([0.4787, 0.0247, -0.0021], 0.0014),
        name="tip",
        errors={"offset": [0.0005, 0.0005, 0.0008], "mean": [0.0004, 0.0004, 0.0007]},
    )
    return guide_of(panda, tip, expert(spec.Joints(), gaussian(panda.home, 0.4), name="posture"))


def test_a_pivot_reads_as_plain_words_with_error_bars(pivot):
    text = " ".join(str(explain(pivot)).split())
    assert text.startswith(
        "A point 137 mm beyond the flange stays at (0.479, 0.025, −0.002) m, within 1.4 mm. "
        "The hand turns freely about it."
    )
    assert "(0.9, −0.3, 137.1) ± (0.5, 0.5, 0.8) mm" in text
    assert "posture holds nothing" in text


CASES = {
    "level plane through (0.500, 0.000, 0.300) m, within 2.0 mm": (
        POSITION, gaussian([0.5, 0, 0.3], [0.1, 0.1, 0.002])),
    "vertical line through": (POSITION, gaussian([0.5, 0, 0.3], [0.002, 0.002, 0.1])),
    "held only loosely": (POSITION, gaussian([0.5, 0, 0.3], [0.002, 0.019, 0.1])),
    "level plane through (0.000, 0.000, 0.300) m, within 2.0 mm": (
        spec.Linear(matrix=[[0, 0, 2]], of=POSITION), gaussian([0.6], 0.004)),
    "sphere of radius 200 mm about (0.500, 0.000, 0.100) m, within 2.0 mm": (
        spec.LogDistance(frame=TCP, target=(0.5, 0, 0.1)), gaussian([np.log(0.2)], 0.01)),
    "points straight down, within 1.1°": (spec.Axis(frame=TCP), gaussian([0, 0, -1], 0.02)),
    "The tool's z axis stays level": (
        spec.Axis(frame=TCP), gaussian([0.1, 0, 0], [0.7, 0.7, 0.02])),
    "stays 60° from pointing straight down": (
        spec.Axis(frame=TCP), gaussian([0, 0, -0.5], [0.6, 0.6, 0.02])),
    "points at (0.600, 0.000, 0.000) m, within 1.1°": (
        spec.Pointing(frame=TCP, target=(0.6, 0, 0)), gaussian([0, 0, 0], 0.02)),
    "does not turn about z": (spec.Orientation(frame=TCP), gaussian([0, 0, 0], [1, 1, 0.02])),
    "Joint panda_joint3 stays at 29°, within 0.6°": (
        spec.Joints(), gaussian([0, 0, 0.5, -2, 0, 1, 0], [1, 1, 0.01, 1, 1, 1, 1])),
    "1 combination of the joints": (
        spec.Joints(names=["panda_joint1", "panda_joint3"]),
        gaussian([0, 0], [1, 0.01], np.array([[1, 1], [-1, 1]]) / np.sqrt(2))),
    "keeps the tool centre point above 100 mm along z": (
        POSITION, Wall(lower=[None, None, 0.1], upper=[None] * 3, sigma=[0.005] * 3)),
    "at least 200 mm from (0.500, 0.000, 0.000) m": (
        spec.LogDistance(frame=TCP, target=(0.5, 0, 0)),
        Wall(lower=[float(np.log(0.2))], upper=[None], sigma=[0.01])),
    "between −29° and 29°": (
        spec.Joints(names=["panda_joint1"]), Wall(lower=[-0.5], upper=[0.5], sigma=[0.02])),
    "centre of mass stays on a vertical line": (
        spec.CentreOfMass(), gaussian([0, 0, 0.5], [0.005, 0.005, 0.1])),
    "manipulability at the tool centre point stays at −4": (
        spec.Manipulability(frame=TCP), gaussian([-4], 0.05)),
    "distance from the flange to point 1 stays at 300 mm": (
        spec.Distances(frames=["panda_link8"], points=[(0.5, 0, 0)]), gaussian([0.3], 0.002)),
    "Seen from link panda_link2": (
        spec.Position(frame=TCP, relative_to="panda_link2"), gaussian([0.5, 0, 0], 0.002)),
    "stays at (1.000, 0.500, 0.000) m": (
        spec.Position(frame=TCP, object_position=(1, 0, 0), object_rotation=(0, 0, np.pi / 2)),
        gaussian([0.5, 0, 0], 0.002)),
    "nearest of 2 alternatives": (
        POSITION,
        Mixture(weights=[1, 3], components=[gaussian([x, 0, 0], 0.002) for x in (0.3, 0.6)])),
    "led along a path 100 mm long from (0.100, 0.000, 0.000) m to (0.200, 0.000, 0.000) m in 2 s": (
        POSITION,
        ProMP(duration=2, weights=[[0.1 * k, 0, 0] for k in range(4)],
              noise=(1e-6 * np.eye(3)).tolist())),
    "within 2.0 mm, and is let go": (
        POSITION,
        Mixture(weights=[1, 9], components=[gaussian([0.5, 0, 0], s) for s in (1, 0.002)])),
    "for sampling only": (spec.Custom(name="mine", length=1), gaussian([1], 0.01)),
    "Nothing is held": (POSITION, gaussian([0.5, 0, 0.3], 0.1)),
}  # fmt: skip


@pytest.mark.parametrize("words", CASES)
def test_each_kind_of_expert_is_put_in_words_and_drawn(panda, words):
    guide = guide_of(panda, expert(*CASES[words]))
    explanation = explain(guide)
    assert words in str(explanation)
    assert json.loads(explanation.to_json())["situations"][0]["experts"][0]["name"] == "e"
    for figure in sketch(guide.situation(), panda):
        assert all(np.isfinite(v).all() for v in vars(figure).values() if not isinstance(v, str))


@given(st.lists(st.floats(0.0005, 0.1), min_size=3, max_size=3), st.integers(0, 1000))
def test_what_is_called_free_has_no_spring_and_the_rest_has_one(panda, sigma, seed):
    form = gaussian([0.5, 0, 0.3], sigma, Rotation.random(random_state=seed).as_matrix())
    precision = directions(form.covariance, POSITION.wide_sigma(panda)).precision
    match shapes_of(panda, expert(POSITION, form)):
        case []:
            assert not precision.any()
        case [Plane(normal=normal)]:
            assert np.allclose(precision, np.trace(precision) * np.outer(normal, normal), atol=1e-6)
        case [Line(direction=direction)]:
            assert np.allclose(precision @ direction, 0, atol=1e-6)
        case [point]:
            assert isinstance(point, Point)
            assert np.allclose(point.sigma, sorted(sigma))


@pytest.mark.parametrize("sigma", [0.002, 0.019, 0.021])
def test_control_has_a_spring_just_where_something_is_said_to_be_held(panda, sigma):
    guide = guide_of(panda, expert(POSITION, gaussian([0.3069, 0, 0.4869], [0.1, 0.1, sigma])))
    text, found = str(explain(guide)), check(guide)
    assert (found.stiffness > 1e-6) == ("level plane" in text) != ("Nothing is held" in text)
    assert found.angular_stiffness < 1e-3


def test_rotation_matrices_give_a_whole_orientation_or_an_axis(panda):
    transform = spec.Rotation(frame=TCP)
    still = wobbling(Rotation.concatenate([DOWN] * 400), 2)
    (whole,) = shapes_of(panda, expert(transform, fitted(still.as_matrix())))
    assert np.allclose(whole.rotation, DOWN.as_matrix(), atol=0.01)
    assert np.allclose(np.degrees(whole.sigma), 2, rtol=0.2)
    spinning = wobbling(spun() * DOWN).as_matrix()
    (axis,) = shapes_of(panda, expert(transform, fitted(spinning)))
    assert isinstance(axis, Direction)
    assert np.allclose([axis.axis, axis.direction], [[0, 0, 1], [0, 0, -1]], atol=0.02)


def test_a_pose_is_told_as_its_position_and_its_rotation(panda):
    rotations = wobbling(Rotation.concatenate([DOWN] * 400)).as_matrix().reshape(-1, 9)
    points = np.random.default_rng(1).normal([0.5, 0, 0.2], [0.1, 0.1, 0.002], (400, 3))
    guide = guide_of(panda, expert(spec.Pose(frame=TCP), fitted(np.hstack([points, rotations]))))
    text = str(explain(guide))
    assert "level plane" in text and "keeps its orientation" in text
    assert "slides freely along the plane." in text and "turns freely" not in text


def test_a_sphere_cut_by_a_plane_is_a_circle(panda):
    sphere = spec.LogDistance(frame=TCP, target=(0.5, 0, 0.1))
    (circle,) = shapes_of(
        panda,
        expert(sphere, gaussian([np.log(0.25)], 0.008), name="distance"),
        expert(POSITION, gaussian([0.45, 0, 0.3], [0.1, 0.1, 0.002]), name="plane"),
    )
    assert np.allclose([*circle.centre, circle.radius], [0.5, 0, 0.3, 0.15])


@pytest.mark.parametrize("turn", [np.pi, 2 * np.pi])
def test_a_shuffled_mixture_is_strung_into_its_path(panda, turn):
    angles = np.linspace(0, turn, 480)
    arc = 0.15 * np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=1)
    pieces = np.random.default_rng(0).permutation(np.split(arc, 12))
    mixture = Mixture(weights=[1] * 12, components=[fitted(piece) for piece in pieces])
    (path,) = shapes_of(panda, expert(POSITION, mixture))
    assert path.closed == (turn > 4)
    assert np.allclose(np.linalg.norm(path.points, axis=1), 0.15, atol=0.004)
    length = np.linalg.norm(np.diff(path.points, axis=0), axis=1).sum()
    assert length == pytest.approx(0.15 * turn, rel=0.03)


def test_the_path_of_a_network_is_where_its_output_is_held(panda):
    # The layer adds 0.1 tanh(10 x) to y, so that y = −0.1 tanh(10 x) becomes straight.
    layer = spec.Coupling(
        keep=[1, 0, 1], w1=[[10, 0, 0]], b1=[0], w2=[[0], [0], [0], [0], [0.1], [0]], b2=[0] * 6
    )
    network = spec.Network(
        of=POSITION, shift=[0.5, 0, 0.2], matrix=np.eye(3).tolist(), layers=[layer], scale=1
    )
    (path,) = shapes_of(panda, expert(network, gaussian([0, 0, 0], [0.1, 0.002, 0.002])))
    x, y, z = path.points.T
    assert np.allclose(y, -0.1 * np.tanh(10 * (x - 0.5))) and np.allclose(z, 0.2)


def test_figures_lie_on_their_shapes(panda):
    axes = Rotation.from_euler("y", 20, degrees=True).as_matrix()
    plane = expert(POSITION, gaussian([0.5, 0, 0.3], [0.1, 0.1, 0.002], axes))
    aim = expert(spec.Pointing(frame=TCP, target=(0.6, 0, 0)), gaussian([0, 0, 0], 0.02), name="a")
    sheet, rim, ball = sketch(guide_of(panda, plane, aim).situation(), panda)
    assert (type(sheet), type(rim), type(ball)) == (Sheet, Stroke, Ball)
    assert np.allclose((sheet.triangles - [0.5, 0, 0.3]) @ axes[:, 2], 0)
    assert (ball.expert, ball.link, *ball.centre) == ("a", "panda_link0", 0.6, 0, 0)


def test_priorities_situations_notes_and_a_failed_run_are_told(panda):
    experts = [
        expert(spec.Axis(frame=TCP), gaussian([0, 0, -1], 0.02), name="down", priority=2),
        expert(POSITION, gaussian([0.5, 0, 0.3], 0.002), name="point"),
    ]
    guide = Guide(
        robot=panda,
        situations=[Situation(name=name, experts=experts) for name in ("near", "far\x1b[2J")],
        notes=["Tilt the hand more."],
        training=Training(converged=False),
    )
    text = str(explain(guide))
    assert text.index("stays at") < text.index("As far as that allows, the tool's z axis")
    for words in ("Situation far", "spins freely about that axis", "Tilt the hand", "not converge"):
        assert words in text
    assert "\x1b" not in text


def test_a_held_joint_qualifies_what_is_free(panda, pivot):
    joint = expert(spec.Joints(names=["panda_joint3"]), gaussian([0], 0.01))
    free = explain(guide_of(panda, *pivot.situation().experts, joint)).situations[0].free
    assert free == "As far as the rest allows, the hand turns freely about it."


def test_the_command_gives_json_and_loads_nothing_heavy(pivot, tmp_path):
    save_guide(pivot, tmp_path / "g.json")
    command = [sys.executable, "-X", "importtime", "-m", "poe_control", "explain", "--json"]
    done = subprocess.run([*command, tmp_path / "g.json"], capture_output=True, check=True)
    tip = msgspec.json.decode(done.stdout)["situations"][0]["experts"][0]
    assert tip["shapes"][0]["type"] == "point"
    assert tip["shapes"][0]["centre"] == [0.4787, 0.0247, -0.0021]
    assert tip["errors"]["offset"] == [0.0005, 0.0005, 0.0008]
    for heavy in (b"torch", b"pinocchio", b"scipy", b"matplotlib"):
        assert heavy not in done.stderr


@pytest.mark.parametrize(("sigma", "count"), [(0.008, 1), (0.025, 0)])
def test_a_sliding_joint_is_held_as_a_length_is(sigma, count):
    robot, slide = chain(3, sliding=[2]), spec.Joints(names=["joint2"])
    shapes = shapes_of(robot, expert(slide, gaussian([0.1], sigma)))
    assert [shape.unit for shape in shapes] == ["m"] * count
    assert lever(slide, robot) == pytest.approx([1])
