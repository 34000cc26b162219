"""Where the thing that a shape holds is, pose by pose."""

import numpy as np
import pinocchio

from poe_control.guide.geometry.shapes import Shape, Track
from poe_control.guide.transforms import Matrix


def track(model: pinocchio.Model, poses: Matrix, shape: Shape) -> Track:
    data = model.createData()
    points, rotations = np.zeros((len(poses), 3)), np.tile(np.eye(3), (len(poses), 1, 1))
    for i, pose in enumerate(np.array(poses, dtype=float)):
        if shape.frame is None:
            points[i] = pinocchio.centerOfMass(model, data, pose)
            continue
        pinocchio.framesForwardKinematics(model, data, pose)
        link = data.oMf[model.getBodyId(shape.frame)]
        if shape.relative_to is not None:
            link = data.oMf[model.getBodyId(shape.relative_to)].actInv(link)
        points[i], rotations[i] = link.act(np.array(shape.offset, dtype=float)), link.rotation
    return Track(points, rotations)
