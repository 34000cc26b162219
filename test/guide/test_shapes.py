"""What every kind of constraint must do. A new kind adds itself to SHAPES."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from poe_control.guide.geometry.finding import find_shapes
from poe_control.guide.geometry.orientations import Aim, Direction, Orientation
from poe_control.guide.geometry.positions import KINDS, Circle, Line, Plane, Point, Sphere
from poe_control.guide.geometry.shapes import Track
from poe_control.guide.guide import Expert, Situation

CENTRE, AXIS = np.array([0.5, 0.1, 0.3]), np.array([0.36, 0.48, 0.8])
SHAPES = [
    Point(centre=CENTRE),
    Line(centre=CENTRE, direction=AXIS),
    Plane(centre=CENTRE, normal=AXIS),
    Sphere(centre=CENTRE, radius=0.2),
    Circle(centre=CENTRE, normal=AXIS, radius=0.2),
    Orientation(rotation=np.diag([1.0, -1, -1])),
    Direction(axis=AXIS, direction=np.array([0, 0.6, -0.8])),
    Aim(axis=AXIS, target=CENTRE + 0.5),
]
each_shape = pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.type)


def moved(track, twists):
    turns = Rotation.from_rotvec(twists[:, 3:]).as_matrix()
    return Track(track.points + twists[:, :3], turns @ track.rotations)


def poses_on(shape):
    """Random poses, brought on to the shape by Gauss-Newton steps."""
    rng = np.random.default_rng(0)
    track = Track(rng.normal(CENTRE, 0.1, (400, 3)), Rotation.random(400, rng).as_matrix())
    nearest = np.linalg.norm(shape.residual(track), axis=1).argsort()[:40]
    track = Track(track.points[nearest], track.rotations[nearest])
    for _ in range(30):
        residual, slopes = shape.deviation(track)
        track = moved(track, -0.5 * (np.linalg.pinv(slopes) @ residual[..., None])[..., 0])
    return track


def test_every_kind_that_is_looked_for_is_tested():
    assert set(KINDS) <= set(map(type, SHAPES))


@each_shape
def test_slopes_are_those_of_finite_differences(shape):
    track = poses_on(shape)
    residual, slopes = shape.deviation(track)
    steps = [shape.residual(moved(track, np.tile(step, (40, 1)))) for step in 1e-6 * np.eye(6)]
    assert residual.shape == (40, shape.held)
    assert np.allclose(
        (np.dstack(steps) - residual[..., None]) / 1e-6, slopes, rtol=0.01, atol=0.01
    )


@each_shape
def test_a_fit_to_poses_on_it_passes_through_them(shape):
    track = poses_on(shape)
    if isinstance(shape, Aim):
        fitted = Aim.fit(track, AXIS)
    else:
        fitted = shape.fit(track.points if shape.unit == "m" else track.rotations)
    assert np.abs(fitted.residual(track)).max() < 1e-4


@pytest.mark.parametrize("shape", [s for s in SHAPES if s.type != "circle"], ids=lambda s: s.type)
def test_the_expert_that_holds_it_is_explained_as_the_same_shape(panda, shape):
    expert = Expert(*shape.holding(0.002, 0.01 * np.eye(3), frame=panda.tool), name="e")
    (found,) = find_shapes(Situation(name="s", experts=[expert]), panda)
    assert type(found) is type(shape) and np.allclose(found.sigma, [0.002] * shape.held)
    assert np.abs(found.residual(poses_on(shape))).max() < 1e-5
