"""Holding what `explain --json` says against poses, by pinocchio and scipy alone."""

import json
from typing import NamedTuple

import numpy as np
import pinocchio
from msgspec.structs import replace
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation, Slerp

from poe_control import explain, sample, simulate
from poe_control.testing.showing import Hand, turn

_NEAR = 0.01  # m along a path from a stated rotation. Only poses this near are compared with it.
_DISPLACED = 0.008, 0.03  # m and rad: how far from a sample the arm starts.


class Disagreement(NamedTuple):
    """In the σ that a statement gives: the samples' bias and spread, and the worst error at rest.

    The first two are from medians. Samples of a path's wide parts may lie beside its narrow ones.
    """

    bias: float
    spread: float
    at_rest: float


def disagreements(guide, *, samples=400, starts=3):
    """For each statement about the first situation, by its expert and its type."""
    situation, robot, found = guide.situation(), guide.robot, {}
    told = json.loads(explain(guide).to_json())["situations"][0]["experts"]
    for product in situation.products():
        names = [expert.name for expert in product.experts]
        shapes = [s for expert in told if expert["name"] in names for s in expert["shapes"]]
        alone = replace(guide, situations=[product])
        drawn = (not product.fixtures and product.samples) or sample(alone, samples)
        # The whole guide is simulated, so the right fixture must take hold, too.
        begins = _starts(robot, shapes, drawn, starts)
        rests = [simulate(guide, seconds=2, start=q).positions[-1] for q in begins]
        for shape in shapes:
            sampled, resting = (errors(shape, shapes, robot, poses) for poses in (drawn, rests))
            if len(sampled):
                found[f"{shape['expert']}: {shape.get('name', shape['type'])}"] = Disagreement(
                    np.linalg.norm(np.median(sampled, axis=0)),
                    np.median(np.linalg.norm(sampled, axis=1)) / _usual_distance(shape),
                    np.linalg.norm(resting, axis=1).max(initial=0),
                )
    return found


def errors(shape, shapes, robot, poses):
    """(N, c): how far each pose that the shape speaks of is from it, in its stated σ."""
    get = {key: np.array(value) for key, value in shape.items() if key != "stretches"}
    if shape["type"] == "quantity":
        values = np.array(poses)[:, [robot.joints.index(shape["name"].removeprefix("joint "))]]
        return (values - shape["value"]) / shape["sigma"]
    if shape["type"] in ("relation", "choice"):  # No numbers, or none that all poses keep to.
        return np.zeros((0, 1))
    points, turns = _track(shape, robot, poses)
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
        case "circle" | "hinge":
            axis = get.get("normal", get.get("axis"))
            outwards = np.linalg.norm(np.cross(rays, axis), axis=1) - get["radius"]
            off = np.column_stack([outwards, rays @ axis])
        case "path" if "widths" in shape:
            return _off_tube(shape, points)
        case "path":
            off = _located(shape, points)[1]
        case "orientation":
            off = Rotation.from_matrix(turns @ get["rotation"].T).as_rotvec()
        case "direction":
            off = np.cross(turns @ get["axis"], get["direction"])
        case "pointing":
            sight = get["target"] - points
            off = np.cross(turns @ get["axis"], sight / np.linalg.norm(sight, axis=1)[:, None])
        case "turning":
            off = _off_turning(shape, next(s for s in shapes if "widths" in s), points, turns)
    return np.column_stack([off]) / np.sqrt(np.mean(get["sigma"] ** 2))


def _usual_distance(shape):
    """The median size of `errors`, if they are as the shape says."""
    sigma = np.ones(2) if "widths" in shape else np.atleast_1d(shape["sigma"])
    draws = np.random.default_rng(0).normal(0, sigma, (4000, len(sigma)))
    return np.median(np.linalg.norm(draws, axis=1)) / np.sqrt(np.mean(sigma**2))


def _track(shape, robot, poses):
    model = robot.model()
    data, frames = model.createData(), []
    for q in np.array(poses):
        pinocchio.framesForwardKinematics(model, data, q)
        frames.append(data.oMf[model.getFrameId(shape["frame"])].homogeneous.copy())
    turns = np.array(frames)[:, :3, :3]
    return np.array(frames)[:, :3, 3] + turns @ shape.get("offset", [0, 0, 0]), turns


def _located(path, points):
    """How far along the path each point lies, its offset from there, and the vertex before."""
    vertices = np.array(path["points"])
    lengths = np.linalg.norm(np.diff(vertices, axis=0), axis=1)
    count = int(lengths.max() / 2e-4) + 2
    fine = np.linspace(vertices[:-1], vertices[1:], count, axis=1).reshape(-1, 3)
    nearest = KDTree(fine).query(points)[1]
    vertex, step = np.divmod(nearest, count)
    along = lengths.cumsum()[vertex] - lengths[vertex] * (1 - step / (count - 1))
    return along, points - fine[nearest], vertex


def _off_tube(path, points):
    """Only where it is said to be firm, and in the widths that it is said to have there."""
    along, off, vertex = _located(path, points)
    firm = np.zeros(len(points), dtype=bool)
    for stretch in path["stretches"]:
        firm |= (stretch["hold"] == "firm") & (stretch["start"] < along) & (along < stretch["end"])
    tight = np.array(path["normals"])[vertex]
    wide = np.cross(tight, np.diff(path["points"], axis=0)[vertex])
    axes = np.stack([tight, wide / np.linalg.norm(wide, axis=1)[:, None]], 1)
    scaled = (axes @ off[..., None])[..., 0] / np.array(path["widths"])[vertex]
    return (scaled[:, None] @ axes)[firm, 0]


def _off_turning(shape, path, points, turns):
    stated, along = _located(path, np.array(shape["points"]))[0], _located(path, points)[0]
    near = np.abs(along[:, None] - stated).min(1) < _NEAR
    if len(stated) < 2 or not near.any():
        return np.zeros((0, 3))
    stated, rows = np.unique(stated, return_index=True)
    between = Slerp(stated, Rotation.from_matrix(np.array(shape["rotations"])[rows]))
    wanted = between(along[near].clip(stated[0], stated[-1]))
    if "axis" in shape:
        return np.cross(turns[near] @ shape["axis"], wanted.apply(shape["axis"]))
    off = (wanted.inv() * Rotation.from_matrix(turns[near])).as_rotvec()
    return off @ shape["about"] if "about" in shape else off


def _starts(robot, shapes, drawn, count):
    """Samples that are pushed off what is held: if that is a path, off its firm part."""
    hand, rng, starts = Hand(robot), np.random.default_rng(0), []
    drawn = np.array(drawn)
    for shape in shapes:
        spoken_of = [len(errors(shape, shapes, robot, [q])) > 0 for q in drawn[:60]]
        drawn = drawn[:60][spoken_of] if any(spoken_of) else drawn
    for q in drawn:
        position, rotation = hand.pose(q)
        shift, tilt = Rotation.random(2, rng).apply([1, 0, 0]) * np.array(_DISPLACED)[:, None]
        if (start := hand.reach(q, position + shift, turn(tilt) @ rotation)) is not None:
            starts.append(start)
        if len(starts) == count:
            break
    assert starts, "no sample could be displaced"
    return starts
