"""Guides that are written down, for tests that are not about learning."""

import numpy as np
import pinocchio

from poe_control.guide.forms import Gaussian
from poe_control.guide.guide import Expert, Guide, Situation
from poe_control.guide.transforms import Position


def level_plane(robot, *, height=0.0):
    """The tool stays within 2 mm of a level plane, `height` above where it is at home."""
    model = robot.model()
    data = model.createData()
    pinocchio.framesForwardKinematics(model, data, np.array(robot.home))
    centre = data.oMf[model.getFrameId(robot.tool)].translation + np.array([0, 0, height])
    expert = Expert(
        name="tool",
        transform=Position(frame=robot.tool),
        distribution=Gaussian(
            mean=centre.tolist(), covariance=np.diag([0.15**2, 0.15**2, 0.002**2]).tolist()
        ),
    )
    situation = Situation(name="plane", experts=[expert], demonstrations=[robot.home])
    return Guide(robot=robot, situations=[situation])
