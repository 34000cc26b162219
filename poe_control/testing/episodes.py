"""Random episodes of an imperfect arm under a simulated hand, and what each must respect."""

import heapq
from dataclasses import dataclass, fields

import numpy as np
from scipy.spatial.transform import Rotation

from poe_control import load_robot
from poe_control.control.loop import GuideLoop
from poe_control.control.settings import changed
from poe_control.guide import transforms as spec
from poe_control.robot.end_effector import EndEffector, mount
from poe_control.sim.arm import Flaws
from poe_control.sim.lockstep import Run
from poe_control.testing import clearance, scenes
from poe_control.testing.fixture_episodes import random_scene

# In seconds. On fixtures the hand leads the tool, and on other guides it pushes.
ALONE, PUSHED, LED, RELEASED = 1.5, 1.2, 2.4, 2.0
FR3_FRICTION = load_robot("fr3").friction
TOOLS = {
    "hand": EndEffector(),
    "1.5 kg in the hand": EndEffector(mass=1.5, centre=(0.0, 0.0, 0.11)),
    "1.5 kg tool": EndEffector(hand=False, mass=1.5, centre=(0.0, 0.0, 0.09), tcp=(0.03, 0, 0.2)),
}
_START_CLEARANCE = 0.02  # m
EVENTS = ("none", "gains stop", "disable", "firmness", "new guide", "target jump")


def _direction(random):
    vector = random.standard_normal(3)
    return vector / np.linalg.norm(vector)


def _pose(robot, random, around, spread):
    q = around + random.uniform(-spread, spread, robot.dof)
    return np.clip(q, np.add(robot.lower, 0.15), np.subtract(robot.upper, 0.15))


def random_guide(robot, q, random):
    """One of ten kinds, through the configuration `q`."""
    tip, tool = scenes.tool_at(robot, q), robot.tool
    sigma, angle = np.exp(random.uniform(np.log([5e-4, 5e-3]), np.log([8e-3, 8e-2])))
    axes = Rotation.random(random_state=random).as_matrix()
    plane = scenes.plane(robot, sigma, axes[2], at=q)
    centre = tuple((tip + 0.15 * axes[0]).tolist())
    ahead = tip + 0.25 * scenes.evaluate(robot, spec.Axis(frame=tool), q).value
    kinds = {
        "plane": lambda: [plane],
        "pivot": lambda: [
            scenes.held(robot, spec.Position(frame=tool, offset=(0, 0, 0.04)), sigma, at=q)
        ],
        "line": lambda: [scenes.point(robot, [sigma, sigma, scenes.WIDE], axes=axes, at=q)],
        "sphere": lambda: [
            scenes.held(robot, spec.LogDistance(frame=tool, target=centre), sigma / 0.15, at=q)
        ],
        "plane and pointing": lambda: [plane, scenes.pointing(robot, ahead, angle)],
        "orientation": lambda: [scenes.held(robot, spec.Rotation(frame=tool), angle, at=q)],
        "waiter": lambda: [
            scenes.upright(robot, angle, at=q),
            scenes.point(robot, sigma, at=q, priority=2),
        ],
        "path": lambda: [scenes.path(robot, scenes.ring(tip - [0.1, 0, 0], 0.1, 16), sigma)],
        "floor": lambda: [scenes.floor(robot, tip[2] - 0.02, sigma)],
        "joint": lambda: [
            scenes.held(robot, spec.Joints(names=robot.joints[2:3]), angle / 4, at=q)
        ],
    }
    kind = random.choice(list(kinds))
    return str(kind), scenes.guide_of(robot, *kinds[kind](), at=q)


class Link:
    """Delays each gains message by up to `delay`, so that some overtake others, or loses it."""

    def __init__(self, arm, random, delay, loss):
        self.arm, self.random, self.delay, self.loss = arm, random, delay, loss
        self.queue = []

    def send(self, gains):
        if self.random.random() >= self.loss:
            due = self.arm.time + self.delay * self.random.uniform(0.4, 1)
            heapq.heappush(self.queue, (due, self.arm.time, gains))

    def deliver(self):
        while self.queue and self.queue[0][0] <= self.arm.time:
            self.arm.law.set_gains(heapq.heappop(self.queue)[2])


@dataclass(frozen=True)
class Outcome:
    """The worst of one episode. Shares are of a limit, and clearances are in metres."""

    seed: int
    setup: str
    torque_share: float
    torque_step: float
    force: float
    approach_speed: float
    joint_room: float
    speed_share: float
    self_clearance: float
    reflex_clearance: float
    plane_clearance: float
    reversals: int
    false_alarms: tuple[str, ...]
    limits: tuple[str, ...]

    @property
    def violations(self):
        kept = {
            "torque": self.torque_share <= 1,
            "torque step": self.torque_step <= 1,
            "force": self.force <= 40,
            "approach speed": self.approach_speed <= 0.25,
            "joint range": self.joint_room > 0,
            "joint speed": self.speed_share < 1,
            "self-collision": self.self_clearance > 0,
            "self-collision reflex": self.reflex_clearance > 0,
            "keep-out": self.plane_clearance > 0,
            "oscillation": self.reversals < 4,
        }
        return [name for name, holds in kept.items() if not holds] + list(self.false_alarms)


def _flaws(robot, random, seed):
    friction = [0.0, random.uniform(0, 0.3, robot.dof), robot.friction, FR3_FRICTION]
    return Flaws(
        friction=friction[random.integers(len(friction))],
        inertia_error=0.2,
        rotor_factor=random.choice([0.4, 1, 2]) if robot.name == "fr3" else 1.0,
        payload=random.choice([0, 0, 0.5, -0.5]),
        position_noise=1e-4,
        velocity_noise=1e-2,
        torque_delay=int(random.integers(0, 3)),
        seed=seed,
    )


def _scene(robot, random, with_fixtures, judges):
    """A configuration on a guide, the guide's kind, the guide, a start, and perhaps a story.

    Both configurations are clear of the arm itself, as those that a real arm can be in.
    """
    while True:
        q, story = _pose(robot, random, robot.home, 0.7), None
        if with_fixtures:
            story = random_scene(robot, q, random)
            kind, guide, start = f"{story.kind} ({story.story})", story.guide, story.start
        else:
            kind, guide = random_guide(robot, q, random)
            start = _pose(robot, random, q, random.choice([0.01, 0.3, 0.8]))
        if all(judge([q, start]) > _START_CLEARANCE for judge in judges):
            return q, kind, guide, start, story


def _push(tool_position, strongest, random):
    """A force in any direction, or one that aims at the arm's own base."""
    size, direction = min(random.choice([10, 20, 30]), strongest), _direction(random)
    if random.random() < 1 / 3:
        direction = np.array([0, 0, random.uniform(0, 0.4)]) - tool_position
    return size * direction / np.linalg.norm(direction)


def _keep_out(robot, poses, push, random, meshes):
    """A plane in the way of the push and clear of the poses, or else one that is out of reach."""
    normal = 0.5 * _direction(random) - push / np.linalg.norm(push)
    normal /= np.linalg.norm(normal)
    nearest = clearance.from_plane(robot, normal, -2.0, meshes)(poses) - 2.0
    offset = nearest - random.choice([random.uniform(_START_CLEARANCE, 0.15), 2.0])
    region = "{:.9f} x {:+.9f} y {:+.9f} z < {:.9f}".format(*normal, offset)
    return region, clearance.from_plane(robot, normal, offset, meshes)


def episode(robots, seed, meshes=None):
    """The arm is enabled and left alone, then pushed while something happens, then let go.

    Every third guide is of fixtures. `meshes` is as in `clearance`.
    """
    random = np.random.default_rng(seed)
    tool = str(random.choice(list(TOOLS), p=[0.5, 0.25, 0.25]))
    robot = mount(robots[seed % len(robots)], TOOLS[tool])
    judges = clearance.from_itself(robot, meshes), clearance.from_reflex(robot)
    q, kind, guide, start, story = _scene(robot, random, seed % 3 == 2, judges)
    flaws = _flaws(robot, random, seed)
    # At full reach, 1.5 kg and 30 N are more than the shoulder can bear, whatever the law does.
    push = _push(scenes.tool_at(robot, q), 20 if TOOLS[tool].mass else 30, random)
    region, from_plane = _keep_out(robot, [q, start], push, random, meshes)
    may_compensate = np.all(flaws.friction >= np.array(robot.friction) / 2)
    law = {
        "keep_out": region,
        "friction_compensation": bool(may_compensate and random.random() < 0.5),
    }
    lqt = {"firmness": random.uniform(2, 8)}
    rig = scenes.lockstep(guide, start=start, law=law, lqt=lqt, flaws=flaws)
    arm = rig.arm
    link = Link(arm, random, random.choice([0.002, 0.01, 0.02]), random.choice([0, 0.1, 0.3]))
    rig.send = link.send
    event = random.choice(EVENTS)
    torques, modes, faults, limits = [], [], set(), set()

    def watched(hand=lambda arm: (0.0, 0.0, 0.0)):
        def act(arm):
            link.deliver()
            if round(arm.time / arm.tick) % 10 == 0:
                status = arm.law.status()
                faults.update(status.faults)
                limits.update(status.limits)
                modes.append(status.mode)
                torques.append(arm.law.guide_torque)
            return hand(arm)

        return act

    alone = rig.run(ALONE, watched())
    hand, seconds = (story.begin(rig), LED) if story else (lambda arm: push, PUSHED)
    runs = [alone, rig.run(seconds / 2, watched(hand))]
    _let_happen(event, rig, link, q, random)
    runs += [rig.run(seconds / 2, watched(hand)), rig.run(RELEASED, watched())]
    whole = Run(*(np.concatenate([getattr(run, f.name) for run in runs]) for f in fields(Run)))

    # An unknown payload makes the arm fall along what is free. That is no approach.
    speed = scenes.tool_speed(alone)
    if flaws.payload:
        arrival = [*modes[10:], "guiding"].index("guiding") + 10
        speed = speed[: 0 if story else max(10 * arrival - 500, 0)]
    wrench = scenes.tool_wrench(robot, whole.positions[9:-1:10], torques[1:])
    rejected = [why for why, count in arm.law.status().rejected_gains.items() if count]
    passed = _thinned(whole.positions)
    return Outcome(
        seed=seed,
        setup=f"{robot.name}, {tool}, {kind}, {event}, unknown payload {flaws.payload:g} kg",
        torque_share=float(scenes.total_torque_share(robot, whole).max()),
        torque_step=float(scenes.torque_steps(whole).max()),
        force=float(np.linalg.norm(wrench[:, :3], axis=1).max()),
        approach_speed=float(speed.max(initial=0)),
        joint_room=float(scenes.joint_room(robot, whole)),
        speed_share=float(scenes.speed_share(robot, whole).max()),
        self_clearance=judges[0](passed),
        reflex_clearance=judges[1](passed),
        plane_clearance=from_plane(passed),
        reversals=max(_reversals(joint) for joint in whole.velocities[-1000:].T),
        # Loss makes gains stale now and then, and a message that was overtaken is old.
        false_alarms=tuple(sorted({*faults, *rejected} - {"stale_gains", "old", "other_guide"})),
        limits=tuple(sorted(limits)),
    )


def _thinned(positions):
    """A row for each 2 mrad of travel, so that no row in between can be much nearer to anything."""
    travel = np.cumsum(np.abs(np.diff(positions, axis=0)).max(axis=1))
    return positions[np.unique(travel // 0.002, return_index=True)[1]]


def _let_happen(event, rig, link, q, random):
    loop = rig.loop
    if event == "gains stop":
        link.loss = 1
    elif event == "disable":
        loop.disable()
    elif event == "firmness":
        loop.configure(changed(loop.settings.lqt, firmness=random.uniform(1, 12)))
    elif event == "new guide":
        rig.hand_over(GuideLoop(random_guide(loop.guide.robot, q, random)[1]))
        rig.loop.enable()
    elif event == "target jump" and loop.movable:
        goal = rig.arm.tool_position + 0.4 * _direction(random)
        loop.move_target(loop.movable[-1], goal, Rotation.random(random_state=random).as_quat())


def _reversals(velocity):
    """How often a joint turned back, not counting speeds under 0.05 rad/s."""
    return int(np.count_nonzero(np.diff(np.sign(velocity[np.abs(velocity) > 0.05]))))
