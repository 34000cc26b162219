"""Holding what `explain --json` says against poses, by pinocchio and scipy alone."""

import json

import numpy as np
import pinocchio
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from poe_control import explain, simulate


def statements(guide):
    """The shapes of the first situation."""
    situation = json.loads(explain(guide).to_json())["situations"][0]
    return [shape for expert in situation["experts"] for shape in expert["shapes"]]


def errors(shape, robot, poses):
    """(N, c): how far each pose is from what the shape says, in units of its stated σ."""
    get = {key: np.array(value) for key, value in shape.items()}
    if shape["type"] == "quantity":
        values = np.array(poses)[:, [robot.joints.index(shape["name"].removeprefix("joint "))]]
        return (values - shape["value"]) / shape["sigma"]
    model = robot.model()
    data, frames = model.createData(), []
    for q in np.array(poses):
        pinocchio.framesForwardKinematics(model, data, q)
        frames.append(data.oMf[model.getFrameId(shape["frame"])].homogeneous.copy())
    turns = np.array(frames)[:, :3, :3]
    points = np.array(frames)[:, :3, 3] + turns @ shape.get("offset", [0, 0, 0])
    rays = points - get.get("centre", 0)
    match shape["type"]:
        case "point":
            off = rays
        case "line":
            off = np.cross(rays, get["direction"])
        case "plane":
            off = rays @ get["normal"]
        case "sphere":
            off = np.linalg.norm(rays, axis=1) - get["radius"]
        case "circle":
            outwards = np.linalg.norm(np.cross(rays, get["normal"]), axis=1) - get["radius"]
            off = np.column_stack([outwards, rays @ get["normal"]])
        case "path":
            fine = np.linspace(get["points"][:-1], get["points"][1:], 100).reshape(-1, 3)
            off = points - fine[KDTree(fine).query(points)[1]]
        case "orientation":
            off = Rotation.from_matrix(turns @ get["rotation"].T).as_rotvec()
        case "direction":
            off = np.cross(turns @ get["axis"], get["direction"])
        case "pointing":
            sight = get["target"] - points
            off = np.cross(turns @ get["axis"], sight / np.linalg.norm(sight, axis=1)[:, None])
    return off.reshape(len(points), -1) / np.sqrt(np.mean(get["sigma"] ** 2))


def disagreements(guide):
    """For each statement, in its σ: the samples' bias and RMS, and the error of the arm at rest."""
    situation, found = guide.situation(), {}
    rest = simulate(guide, seconds=2.5).positions[-1:]
    for shape in statements(guide):
        if shape["type"] != "relation":  # That gives no numbers.
            sampled = errors(shape, guide.robot, situation.samples)
            found[shape.get("name", shape["type"])] = (
                np.linalg.norm(sampled.mean(0)),
                np.sqrt(np.square(sampled).sum(1).mean() / np.size(shape["sigma"])),
                np.linalg.norm(errors(shape, guide.robot, rest)),
            )
    return found
