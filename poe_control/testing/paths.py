"""Fixtures with known paths, made by hand, with takes that follow them."""

import numpy as np
from scipy.spatial.transform import Rotation

from poe_control.guide import transforms as spec
from poe_control.guide.fixtures import Fixture, Span, Take
from poe_control.guide.forms import Path
from poe_control.guide.guide import Expert, Guide, Situation
from poe_control.testing.showing import Hand

DOWN = Rotation.from_euler("x", np.pi)
FREE = 1.0  # rad


def path_expert(robot, points, *, sigma=0.002, turns=None, tilt=FREE, name="path", **more):
    """`sigma` and `tilt` broadcast to (knots, 3). `turns` are rotation vectors from DOWN."""
    shape = np.shape(points)
    rotations = Rotation.from_rotvec(np.zeros(shape) if turns is None else turns) * DOWN
    form = Path(
        positions=np.asarray(points, float).tolist(),
        rotations=rotations.as_rotvec().tolist(),
        position_covariances=(np.broadcast_to(sigma, shape)[..., None] ** 2 * np.eye(3)).tolist(),
        rotation_covariances=(np.broadcast_to(tilt, shape)[..., None] ** 2 * np.eye(3)).tolist(),
        **more,
    )
    return Expert(name=name, transform=spec.Pose(frame=robot.tool), distribution=form)


def take_along(robot, expert, name, spans=(), shift=0.0):
    """From the first knot to the last in 4 s, `shift` off them. `spans` are pairs of times."""
    hand, poses, form = Hand(robot), [robot.home], expert.distribution
    for point, turn in zip(np.add(form.positions, shift), form.rotations, strict=True):
        poses.append(hand.reach(poses[-1], point, Rotation.from_rotvec(turn).as_matrix()).tolist())
    return Take(
        name=name,
        times=np.linspace(0, 4, len(poses) - 1).tolist(),
        positions=poses[1:],
        spans=[Span(fixture=expert.name, start=start, end=end) for start, end in spans],
    )


def fixture_guide(robot, *experts, **more):
    """A fixture for each expert."""
    fixtures = [Fixture(name=expert.name, experts=[expert.name]) for expert in experts]
    situation = Situation(name="default", experts=list(experts), fixtures=fixtures, **more)
    return Guide(robot=robot, situations=[situation])


def stroke_guide(robot):
    """An S along y that is firm in its middle half, with two takes that count and one that not."""
    u = np.linspace(-1, 1, 81)
    points = np.column_stack([0.45 + 0.05 * np.sin(np.pi * u), 0.2 * u, 0.25 + 0.15 * u**4])
    sigma = np.interp(np.abs(u), [0.45, 0.55], [0.003, 0.028])[:, None]
    expert = path_expert(robot, points, sigma=sigma, turns=np.outer(u, [0.3, 0, 0]), tilt=0.03)
    takes = [
        take_along(robot, expert, "one", [(1.0, 3.0)], 0.003),
        take_along(robot, expert, "two", [(1.0, 1.8), (2.2, 3.0)], -0.003),
        take_along(robot, expert, "botched", shift=0.05),
    ]
    return fixture_guide(robot, expert, takes=takes, demonstrations=takes[0].positions)
