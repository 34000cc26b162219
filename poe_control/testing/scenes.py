"""Guides made by hand, and a simulated arm to try them on."""

from itertools import pairwise

import numpy as np
import pinocchio
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from poe_control.control.loop import GuideLoop
from poe_control.control.settings import LawSettings, LqtSettings, Settings, changed
from poe_control.control.transforms import evaluate, experts_message, make_model
from poe_control.guide import transforms as spec
from poe_control.guide.forms import Gaussian, Mixture, Wall
from poe_control.guide.guide import Expert, Guide, Situation
from poe_control.sim.arm import SimulatedArm
from poe_control.sim.lockstep import Lockstep

WIDE = 1.0  # A standard deviation that leaves its direction free.


def gaussian(mean, sigma, axes=None):
    """`sigma` is along the columns of `axes`."""
    axes = np.eye(len(mean)) if axes is None else axes
    covariance = axes * np.broadcast_to(sigma, len(mean)) ** 2 @ axes.T
    return Gaussian(mean=np.asarray(mean, dtype=float).tolist(), covariance=covariance.tolist())


def held(robot, transform, sigma, *, at=None, shift=0.0, axes=None, priority=1, name=None):
    """An expert that holds `transform` where it is at the configuration `at`, plus `shift`."""
    mean = evaluate(robot, transform, robot.home if at is None else at).value + shift
    return Expert(
        name=name or transform.type,
        transform=transform,
        distribution=gaussian(mean, sigma, axes),
        priority=priority,
    )


def guide_of(robot, *experts, at=None):
    poses = [list(map(float, robot.home if at is None else at))]
    situation = Situation(name="only", experts=list(experts), demonstrations=poses)
    return Guide(robot=robot, situations=[situation])


def point(robot, sigma=0.002, **options):
    return held(robot, spec.Position(frame=robot.tool), sigma, **options)


def plane(robot, sigma=0.002, normal=(0, 0, 1), **options):
    axes = Rotation.align_vectors([normal], [[0, 0, 1]])[0].as_matrix()
    return point(robot, [WIDE, WIDE, sigma], axes=axes, **options)


def level_plane(robot, *, height=0.0):
    """A whole guide: a plane that lies `height` above the tool at home."""
    return guide_of(robot, plane(robot, shift=[0, 0, height]))


def upright(robot, sigma=0.02, **options):
    return held(robot, spec.Axis(frame=robot.tool), sigma, **options)


def pointing(robot, target, sigma=0.02, **options):
    transform = spec.Pointing(frame=robot.tool, target=tuple(map(float, target)))
    return Expert(
        name="pointing", transform=transform, distribution=gaussian([0, 0, 0], sigma), **options
    )


def floor(robot, height, sigma=0.002):
    """A wall that keeps the tool above `height`."""
    form = Wall(lower=[None, None, float(height)], upper=[None] * 3, sigma=[sigma] * 3)
    return Expert(name="floor", transform=spec.Position(frame=robot.tool), distribution=form)


def path(robot, corners, sigma=0.002):
    """A thin Gaussian on each straight piece between `corners`."""
    components = []
    for start, end in pairwise(np.asarray(corners)):
        axes = Rotation.align_vectors([end - start], [[0, 0, 1]])[0].as_matrix()
        along = np.linalg.norm(end - start) / np.sqrt(12)
        components.append(gaussian((start + end) / 2, [sigma, sigma, along], axes))
    form = Mixture(weights=[1.0] * len(components), components=components)
    return Expert(name="path", transform=spec.Position(frame=robot.tool), distribution=form)


def ring(centre, radius, count=24):
    angles = np.linspace(0, 2 * np.pi, count + 1)
    return centre + radius * np.column_stack((np.cos(angles), np.sin(angles), 0 * angles))


def tool_at(robot, q=None):
    return evaluate(robot, spec.Position(frame=robot.tool), robot.home if q is None else q).value


def lockstep(guide, *, start=None, law=None, lqt=None, flaws=None, enable=True):
    """`law` and `lqt` are changed settings. The loop is not told of the law's, so guards can go."""
    law, lqt = law or {}, changed(LqtSettings(), **(lqt or {}))
    told = changed(LawSettings(), rotor_inertia=lqt.rotor_inertia)
    loop = GuideLoop(guide, Settings(law=told, lqt=lqt))
    if enable:
        loop.enable()
    start = guide.situation().demonstrations[0] if start is None else start
    return Lockstep(loop, SimulatedArm(guide.robot, changed(told, **law), start, flaws=flaws))


def tool_speed(run):
    return np.linalg.norm(np.diff(run.tool_positions, axis=0), axis=1) / np.diff(run.times)


def torque_steps(*runs):
    """The largest change of any joint's torque at each tick, over runs that follow each other."""
    return np.abs(np.diff(np.concatenate([run.torques for run in runs]), axis=0)).max(axis=1)


def tool_wrench(robot, positions, torques):
    """The force and moment at the tool that best explain each torque, by pinocchio. (N, 6)"""
    model = robot.model()
    data, frame = model.createData(), model.getFrameId(robot.tool)
    aligned, positions = pinocchio.LOCAL_WORLD_ALIGNED, np.asarray(positions)
    jacobians = [pinocchio.computeFrameJacobian(model, data, q, frame, aligned) for q in positions]
    # At a singularity, torques say nothing of the force along the arm.
    return np.einsum("nji,nj->ni", np.linalg.pinv(jacobians, rcond=0.01), torques)


def total_torque_share(robot, run):
    """Each joint's torque with gravity's, by pinocchio, as a share of its limit."""
    model = robot.model()
    data = model.createData()
    weight = [pinocchio.computeGeneralizedGravity(model, data, q).copy() for q in run.positions]
    return np.abs(run.torques + weight) / robot.effort


def speed_share(robot, run):
    """Each joint's speed as a share of its limit, which on an FR3 shrinks near the stops."""
    limit = np.broadcast_to(robot.velocity, run.velocities.shape)
    if robot.name == "fr3":  # The figures of franka_ros2's URDF, for system 5.9.
        offset = np.array([0.652, 0.25, 0.2005, 0.3542, 0.5738, 0.4885, 0.4592])
        gain = np.array([12.0, 5.17, 7.0, 8.0, 34.0, 11.0, 34.0])
        upper, lower = np.array(robot.upper), np.array(robot.lower)
        room = np.where(run.velocities > 0, upper - run.positions, run.positions - lower)
        limit = np.clip(np.sqrt(gain * np.maximum(room, 0)) - offset, 1e-9, limit)
    return np.abs(run.velocities) / limit


def joint_room(robot, run):
    """How near any joint came to a stop."""
    return min((run.positions - robot.lower).min(), (robot.upper - run.positions).min())


def reach(robot, goal, start):
    """A configuration near `start` that has the tool at `goal`."""
    model = make_model(robot, experts_message(robot, [[spec.Position(frame=robot.tool)]]))
    q = np.array(start)
    for _ in range(40):
        value, jacobian, _, _ = model.linearise(q)
        step = np.linalg.pinv(jacobian) @ (goal - value)
        q += step / max(1, np.abs(step).max() / 0.2)
        q = np.clip(q, np.add(robot.lower, 0.15), np.subtract(robot.upper, 0.15))
    return q


def distance_to(curve, points):
    return KDTree(curve).query(points)[0]
