"""A simulated teacher: poses that meet a randomly placed constraint, by inverse kinematics."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pinocchio
from scipy.spatial.transform import Rotation

SIX_JOINT = Path(__file__).with_name("six_joint.urdf")
POSTURE = {
    "name": "posture",
    "transform": {"type": "joints"},
    "distribution": {"type": "gaussian", "covariance": "diagonal"},
}
POSITIONS = ("point", "line", "plane", "sphere", "circle", "path")
ORIENTATIONS = ("orientation", "axis", "pointing")
Z = np.array([0.0, 0.0, 1.0])


def expert(name, transform, distribution=None, **keys):
    """An entry of a task. The distribution is an isotropic Gaussian, but for the given keys."""
    distribution = distribution or {}
    if "type" not in distribution:
        distribution = {"type": "gaussian", "covariance": "isotropic", **distribution}
    return {"name": name, "transform": transform, "distribution": distribution, **keys}


class Hand:
    """Puts a tool where it is asked to, through pinocchio."""

    def __init__(self, robot, offset=(0, 0, 0)):
        self.robot, self.model = robot, robot.model()
        frame = self.model.frames[self.model.getFrameId(robot.tool)]
        placement = frame.placement * pinocchio.SE3(np.eye(3), np.array(offset, dtype=float))
        tip = pinocchio.Frame("tip", frame.parentJoint, placement, pinocchio.FrameType.OP_FRAME)
        self.frame, self.data = self.model.addFrame(tip), self.model.createData()

    def pose(self, q):
        pinocchio.forwardKinematics(self.model, self.data, np.asarray(q, dtype=float))
        placement = pinocchio.updateFramePlacement(self.model, self.data, self.frame)
        return placement.translation.copy(), placement.rotation.copy()

    def positions(self, poses):
        return np.array([self.pose(q)[0] for q in poses])

    def jacobian(self, q):
        axes = pinocchio.LOCAL_WORLD_ALIGNED
        return pinocchio.computeFrameJacobian(self.model, self.data, q, self.frame, axes)

    def reach(self, start, position, rotation):
        """The configuration near `start` with this pose, or None."""
        q = np.array(start, dtype=float)
        for _ in range(30):
            at, turned = self.pose(q)
            error = np.append(position - at, pinocchio.log3(rotation @ turned.T))
            if error @ error < 1e-10:
                return q if inside(self.robot, q) else None
            jacobian = self.jacobian(q)
            damping = 1e-6 + 0.05 * error @ error
            q += jacobian.T @ np.linalg.solve(jacobian @ jacobian.T + damping * np.eye(6), error)
        return None


def inside(robot, q, margin=0.05):
    return np.all(q > np.add(robot.lower, margin)) and np.all(q < np.subtract(robot.upper, margin))


def turn(vector):
    return pinocchio.exp3(np.asarray(vector, dtype=float))


@dataclass
class Shown:
    poses: np.ndarray
    offset: np.ndarray
    centre: np.ndarray
    axes: np.ndarray  # Columns. A line runs along the first; a plane's normal is the last.
    joint: int | None


def show(robot, kinds, rng, *, count=30, tool=False, noise=0.002, tilt=np.radians(1)):  # noqa: B008
    """Poses that hold these kinds of POSITIONS, ORIENTATIONS and `joint`, with noise.

    `tool` is an offset from the tool centre point, or whether to draw one.
    """
    rest = robot.home if robot.dof == 7 else [0, 0.4, 1.5, -0.3, 1.4, 0]
    while True:
        offset = tool if np.ndim(tool) else _tool(tool, rng)
        hand, start = Hand(robot, offset), rest + rng.normal(0, 0.3, robot.dof)
        joint = int(rng.integers(robot.dof)) if "joint" in kinds else None
        centre, rotation = hand.pose(start)
        axes = Rotation.random(random_state=rng).as_matrix()
        size, target = rng.uniform(0.1, 0.2), centre + rotation @ Z * rng.uniform(0.25, 0.45)
        poses = []
        for _ in range(count + count // 2):
            q = start + rng.normal(0, 0.3, robot.dof)
            if set(kinds) & {*POSITIONS, *ORIENTATIONS}:
                position = centre + axes @ (size * _position(kinds, rng))
                wanted = _orientation(kinds, rng, rotation, target - position)
                wanted = turn(rng.normal(0, tilt, 3)) @ wanted
                q = hand.reach(q, position + rng.normal(0, noise, 3), wanted)
            elif joint is not None:
                q[joint] = start[joint] + rng.normal(0, tilt)
            if q is not None and inside(robot, q):
                poses.append(q)
            if len(poses) == count:
                return Shown(np.array(poses), offset, centre, axes, joint)


def show_several(robot, kinds, rng, *, count=20, tool=False, noise=0.002):
    """Shuffled poses of one tool, `count` for each of `kinds`, and the index of each one's kind."""
    offset = _tool(tool, rng)
    parts = [
        show(robot, kind.split(), rng, count=count, tool=offset, noise=noise).poses
        for kind in kinds
    ]
    order = rng.permutation(count * len(kinds))
    return np.concatenate(parts)[order], order // count


def _tool(unknown, rng):
    return rng.uniform([-0.06, -0.06, 0.03], [0.06, 0.06, 0.18]) if unknown else np.zeros(3)


def _position(kinds, rng):
    u, v, w = rng.uniform(-1, 1, 3)
    around = np.array([np.cos(np.pi * u), np.sin(np.pi * u), 0])
    positions = {
        "point": np.zeros(3),
        "line": [u, 0, 0],
        "plane": [u, v, 0],
        "sphere": around * np.sqrt(1 - v * v) + abs(v) * Z,
        "circle": around,
        "path": [1.3 * u, 0.4 * np.sin(np.pi * u), 0.4 * u * u],
    }
    return np.array(next((positions[kind] for kind in kinds if kind in positions), [u, v, w]))


def _orientation(kinds, rng, rotation, ray):
    if "orientation" in kinds:
        return rotation
    spun = rotation @ turn(Z * rng.uniform(-1, 1))
    if "axis" in kinds:
        return spun
    if "pointing" in kinds:
        return pinocchio.Quaternion.FromTwoVectors(rotation @ Z, ray).matrix() @ spun
    return spun @ turn([*rng.uniform(-0.6, 0.6, 2), 0])


def tilt(direction):
    """From straight down, in degrees."""
    return np.degrees(np.arccos(-direction[2] / np.linalg.norm(direction)))


def prioritised_poses(robot, target, count, rng):
    """Plain prioritised inverse kinematics: reach the target, then point down, with some noise."""
    hand, poses = Hand(robot), []
    while len(poses) < count:
        q = robot.home + rng.normal(0, 0.25, robot.dof)
        point, down = target + rng.normal(0, 0.002, 3), turn(rng.normal(0, np.radians(1), 3)) @ -Z
        for _ in range(200):
            (position, rotation), jacobian = hand.pose(q), hand.jacobian(q)
            inverse = np.linalg.pinv(jacobian[:3])
            reach = inverse @ (point - position)
            turning = np.cross(jacobian[3:], rotation[:, 2:], axis=0) @ (
                np.eye(robot.dof) - inverse @ jacobian[:3]
            )
            gram = turning @ turning.T + (0.02 + np.linalg.norm(down - rotation[:, 2])) * np.eye(3)
            step = reach + turning.T @ np.linalg.solve(gram, down - rotation[:, 2])
            q = q + step * min(0.5, 0.1 / np.linalg.norm(step))
        if np.linalg.norm(point - hand.pose(q)[0]) < 1e-3 and inside(robot, q):
            poses.append(q)
    return np.array(poses)
