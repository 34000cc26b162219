"""A simulated teacher for the examples: it puts the Panda's tool where it is asked to."""

import numpy as np
import pinocchio
from scipy.ndimage import gaussian_filter1d

import poe_control

ROBOT = poe_control.load_robot("panda")
DOWN = np.array([0.0, 0.0, -1.0])

_MODEL = ROBOT.model()
_DATA, _TOOL = _MODEL.createData(), _MODEL.getFrameId(ROBOT.tool)


def tool(q, offset=(0, 0, 0)):
    """The position of a point of the tool, the tool's z axis, and their Jacobians."""
    jacobian = pinocchio.computeFrameJacobian(
        _MODEL, _DATA, q, _TOOL, pinocchio.LOCAL_WORLD_ALIGNED
    )
    pose = pinocchio.updateFramePlacement(_MODEL, _DATA, _TOOL)
    lever, axis = pose.rotation @ offset, pose.rotation[:, 2].copy()
    moving = jacobian[:3] - pinocchio.skew(lever) @ jacobian[3:]
    return pose.translation + lever, axis, moving, -pinocchio.skew(axis) @ jacobian[3:]


def positions(poses, offset=(0, 0, 0)):
    return np.array([tool(q, offset)[0] for q in poses])


def turn(q):
    """The angle of the tool's x axis about the vertical."""
    pinocchio.framesForwardKinematics(_MODEL, _DATA, q)
    x, y, _ = _DATA.oMf[_TOOL].rotation[:, 0]
    return np.arctan2(y, x)


def show(points, random, *, offset=(0, 0, 0), upright=False, variety=0.25):
    """A pose at each point, to 2 mm. If `upright`, the tool points down as far as that allows."""
    poses = []
    for point in points:
        q = ROBOT.home + random.normal(0, variety, ROBOT.dof)
        point, down = point + random.normal(0, 0.002, 3), DOWN + random.normal(0, 0.02, 3)
        for _ in range(200 if upright else 30):
            position, axis, moving, turning = tool(q, offset)
            inverse = np.linalg.pinv(moving)
            step = inverse @ (point - position)
            if upright:
                turning = turning - turning @ inverse @ moving
                damping = (0.02 + np.linalg.norm(down - axis)) * np.eye(3)
                step += turning.T @ np.linalg.solve(turning @ turning.T + damping, down - axis)
            q = np.clip(q + step * 0.1 / max(0.2, np.linalg.norm(step)), ROBOT.lower, ROBOT.upper)
        poses.append(q)
    return np.array(poses)


def trace(curve, random):
    """One motion along the points, with a tremor of 1.5 mm and the least motion of the joints."""
    tremor = gaussian_filter1d(random.normal(size=np.shape(curve)), 10, axis=0)
    q, poses = show(curve[:1], random, variety=0)[0], []
    for point in curve + 0.0015 * tremor / tremor.std():
        position, _, moving, _ = tool(q)
        poses.append(q := q + np.linalg.pinv(moving) @ (point - position))
    return np.array(poses)
