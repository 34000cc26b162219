"""Guides with fixtures, made by hand around one configuration of the arm."""

import numpy as np
from scipy.spatial.transform import Rotation

from poe_control.control.transforms import experts_message, make_model
from poe_control.guide import transforms as spec
from poe_control.guide.fixtures import Fixture, Motion
from poe_control.guide.forms import Path
from poe_control.guide.guide import Expert, Guide, Situation
from poe_control.testing import scenes

FREE = 1.0  # rad


def path(robot, shifts, *, turns=0.0, sigma=0.002, tilt=0.03, at=None, closed=False, name="path"):
    """A path through the tool's pose at `at`, moved by `shifts` and the rotation vectors `turns`.

    `sigma` and `tilt` are the σ of the position and of the rotation, for all knots or for each.
    """
    shifts, transform = np.array(shifts, dtype=float), spec.Pose(frame=robot.tool)
    pose = scenes.evaluate(robot, transform, robot.home if at is None else at).value
    rotations = Rotation.from_rotvec(turns + 0 * shifts) * Rotation.from_matrix(
        pose[3:].reshape(3, 3)
    )

    def covariances(sigmas):
        return (np.broadcast_to(sigmas, len(shifts))[:, None, None] ** 2 * np.eye(3)).tolist()

    form = Path(
        positions=(pose[:3] + shifts).tolist(),
        rotations=rotations.as_rotvec().tolist(),
        position_covariances=covariances(sigma),
        rotation_covariances=covariances(tilt),
        closed=closed,
    )
    return Expert(name=name, transform=transform, distribution=form)


def motion_along(robot, expert, seconds, at=None):
    """Through the knots of a path, setting off and stopping smoothly."""
    model = make_model(robot, experts_message(robot, [[expert.transform]]))
    form, q, rows = expert.distribution, np.array(robot.home if at is None else at), []
    rotations = Rotation.from_rotvec(form.rotations).as_matrix().reshape(-1, 9)
    for goal in np.hstack((form.positions, rotations)):
        for _ in range(4 if rows else 30):
            value, jacobian, _, _ = model.linearise(q)
            step = np.linalg.solve(jacobian.T @ jacobian + 1e-4 * np.eye(len(q)), jacobian.T)
            q = q + np.clip(step @ (goal - value), -0.2, 0.2)
            q = np.clip(q, np.add(robot.lower, 0.15), np.subtract(robot.upper, 0.15))
        rows.append(q.tolist())
    times = seconds / np.pi * np.arccos(np.linspace(1, -1, len(rows)))
    return Motion(times=times.tolist(), positions=rows)


def guide_of(robot, *experts, seconds=None, at=None):
    """A fixture for each expert. With `seconds`, each path has a motion that takes so long."""
    fixtures = [
        Fixture(
            name=expert.name,
            experts=[expert.name],
            motion=motion_along(robot, expert, seconds, at)
            if seconds and isinstance(expert.distribution, Path)
            else None,
        )
        for expert in experts
    ]
    poses = [list(map(float, robot.home if at is None else at))]
    only = Situation(name="only", experts=list(experts), fixtures=fixtures, demonstrations=poses)
    return Guide(robot=robot, situations=[only])


def polyline(*corners, step=0.003):
    """Points about `step` apart, from the origin through the corners."""
    corners = np.vstack(([0, 0, 0], corners))
    lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1)))
    even = np.linspace(0, lengths[-1], round(lengths[-1] / step) + 1)
    return np.column_stack([np.interp(even, lengths, x) for x in corners.T])


def wave(length=0.3, height=0.04):
    """An S from the origin along y."""
    u = np.linspace(0, 1, round(length / 0.003))
    return np.column_stack((height * np.sin(2 * np.pi * u), length * u, 0 * u))


def eight(size=0.08, count=150):
    """A closed figure of eight that starts at the origin, where it crosses itself."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return size * np.column_stack((np.sin(2 * angles) / 2, np.sin(angles), 0 * angles))


def hinge(radius=0.25, angle=0.8):
    """The shifts and the turns of a door's handle, which sets off along y."""
    turns = np.outer(np.linspace(0, angle, 70), [0, 0, 1])
    return Rotation.from_rotvec(turns).apply([radius, 0, 0]) - [radius, 0, 0], turns
