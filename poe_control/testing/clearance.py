"""How near a Franka comes to itself and to a plane, by coal and with no code of the torque law."""

from itertools import combinations
from pathlib import Path

import coal
import numpy as np
import pinocchio
from scipy.spatial.transform import Rotation

_REFLEX_GROWTH = 0.03  # m, by which a Franka grows each capsule before it judges a collision.


class Clearance:
    """Called with configurations, it gives the least distance between its pairs of shapes, m."""

    def __init__(self, model, shapes, is_pair):
        self._model, self._data = model, model.createData()
        self._shapes = pinocchio.GeometryModel()
        for shape in shapes:
            self._shapes.addGeometryObject(shape)
        for (i, a), (j, b) in combinations(enumerate(shapes), 2):
            if is_pair(a, b) or is_pair(b, a):
                self._shapes.addCollisionPair(pinocchio.CollisionPair(i, j))
        self._placed = self._shapes.createData()

    def __call__(self, positions):
        least = np.inf
        for q in np.atleast_2d(positions):
            pair = pinocchio.computeDistances(
                self._model, self._data, self._shapes, self._placed, q
            )
            least = min(least, self._placed.distanceResults[pair].min_distance)
        return float(least)


def from_itself(robot, meshes=None):
    """Between all links that are three joints apart or more, and from the forearm to the hand."""
    model = robot.model()
    flange = model.getFrameId(f"{robot.name}_link8")

    def is_pair(a, b):
        on_flange = b.parentFrame >= flange
        return b.parentJoint - a.parentJoint >= (2 if on_flange else 3)

    return Clearance(model, _surfaces(robot, model, meshes), is_pair)


def from_plane(robot, normal, offset, meshes=None):
    """From the links that move to the region where normal · x < offset."""
    model = robot.model()
    region = _shape(model, "universe", coal.Halfspace(np.array(normal, dtype=float), offset))
    moving = [shape for shape in _surfaces(robot, model, meshes) if shape.parentJoint > 0]
    return Clearance(model, [region, *moving], lambda a, _: a is region)


def from_reflex(robot):
    """Between Franka's own grown capsules, for the pairs that the robot's file keeps that far."""
    model, shapes = robot.model(), []
    for capsule in robot.collision.capsules:
        axis = np.subtract(capsule.end, capsule.start)
        turn = Rotation.align_vectors([axis], [[0, 0, 1]])[0].as_matrix()
        placement = pinocchio.SE3(turn, capsule.start + axis / 2)
        grown = coal.Capsule(capsule.radius + _REFLEX_GROWTH, float(np.linalg.norm(axis)))
        shapes.append(_shape(model, capsule.link, grown, placement))
    watched = [c for c in robot.collision.clearances if c.distance >= 2 * _REFLEX_GROWTH]
    return Clearance(
        model, shapes, lambda a, b: any(a.name in c.links and b.name in c.others for c in watched)
    )


def _surfaces(robot, model, meshes):
    """The cylinders and boxes that the URDF draws, or Franka's collision meshes in their place.

    `meshes` is the folder of that name in the package franka_description.
    """
    drawn = pinocchio.buildGeomFromUrdfString(model, robot.urdf, pinocchio.VISUAL)
    shapes = [shape.clone() for shape in drawn.geometryObjects]
    if meshes is None:
        return shapes
    arm = Path(meshes, "robot_arms", "fer" if robot.name == "panda" else robot.name, "collision")
    files = {f"{robot.name}_link{i}": arm / f"link{i}.stl" for i in range(8)}
    if f"{robot.name}_hand" in robot.links:
        files[f"{robot.name}_hand"] = Path(meshes, "robot_ee/franka_hand_white/collision/hand.stl")
    shapes = [shape for shape in shapes if model.frames[shape.parentFrame].name not in files]
    for link, file in files.items():
        mesh = coal.MeshLoader().load(str(file))
        mesh.buildConvexRepresentation(False)  # They are convex, and are much faster as such.
        shapes.append(_shape(model, link, mesh.convex))
    return shapes


def _shape(model, link, geometry, placement=None):
    index = model.getFrameId(link)
    frame = model.frames[index]
    placement = frame.placement if placement is None else frame.placement * placement
    return pinocchio.GeometryObject(link, frame.parentJoint, index, placement, geometry)
