"""Random episodes of an imperfect arm under a simulated hand, and what each must respect."""

import heapq
from dataclasses import dataclass, fields

import numpy as np
from scipy.spatial.transform import Rotation

from poe_control.control.loop import GuideLoop
from poe_control.control.settings import changed
from poe_control.guide import transforms as spec
from poe_control.sim.arm import Flaws
from poe_control.sim.lockstep import Run
from poe_control.testing import scenes

ALONE, PUSHED, RELEASED = 1.5, 1.2, 2.0  # s, one after the other.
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
    """The worst of one episode. Shares are of a limit."""

    seed: int
    setup: str
    torque_share: float
    torque_step: float
    force: float
    approach_speed: float
    joint_room: float
    speed_share: float
    reversals: int
    false_alarms: tuple[str, ...]

    @property
    def violations(self):
        kept = {
            "torque": self.torque_share <= 1,
            "torque step": self.torque_step <= 1,
            "force": self.force <= 40,
            "approach speed": self.approach_speed <= 0.25,
            "joint range": self.joint_room > 0,
            "joint speed": self.speed_share < 1,
            "oscillation": self.reversals < 4,
        }
        return [name for name, holds in kept.items() if not holds] + list(self.false_alarms)


def episode(robots, seed):
    """The arm is enabled and left alone, then pushed while something happens, then let go."""
    random = np.random.default_rng(seed)
    robot = robots[seed % len(robots)]
    q = _pose(robot, random, robot.home, 0.7)
    kind, guide = random_guide(robot, q, random)
    flaws = Flaws(
        friction=random.uniform(0, 1, robot.dof) * random.choice([0, 0.3, 1]),
        inertia_error=0.2,
        payload=random.choice([0, 0, 0.5, -0.5]),
        position_noise=1e-4,
        velocity_noise=5e-3,
        torque_delay=int(random.integers(0, 3)),
        seed=seed,
    )
    start = _pose(robot, random, q, random.choice([0.01, 0.3, 0.8]))
    rig = scenes.lockstep(guide, start=start, lqt={"firmness": random.uniform(2, 8)}, flaws=flaws)
    arm = rig.arm
    link = Link(arm, random, random.choice([0.002, 0.01, 0.02]), random.choice([0, 0.1, 0.3]))
    rig.send = link.send
    push, event = _direction(random) * random.choice([10, 20, 30]), random.choice(EVENTS)
    torques, modes, faults = [], [], set()

    def hand(force):
        def act(arm):
            link.deliver()
            if round(arm.time / arm.tick) % 10 == 0:
                status = arm.law.status()
                faults.update(status.faults)
                modes.append(status.mode)
                torques.append(arm.law.guide_torque)
            return force

        return act

    alone = rig.run(ALONE, hand(np.zeros(3)))
    runs = [alone, rig.run(PUSHED / 2, hand(push))]
    _let_happen(event, rig, link, q, random)
    runs += [rig.run(PUSHED / 2, hand(push)), rig.run(RELEASED, hand(np.zeros(3)))]
    whole = Run(*(np.concatenate([getattr(run, f.name) for run in runs]) for f in fields(Run)))

    # An unknown payload makes the arm fall along what is free. That is no approach.
    speed = scenes.tool_speed(alone)
    if flaws.payload:
        arrival = [*modes[10:], "guiding"].index("guiding") + 10
        speed = speed[: max(10 * arrival - 500, 0)]
    wrench = scenes.tool_wrench(robot, whole.positions[9:-1:10], torques[1:])
    rejected = [why for why, count in arm.law.status().rejected_gains.items() if count]
    return Outcome(
        seed=seed,
        setup=f"{robot.name}, {kind}, {event}, payload {flaws.payload:g} kg",
        torque_share=float((np.abs(whole.torques) / robot.effort).max()),
        torque_step=float(scenes.torque_steps(whole).max()),
        force=float(np.linalg.norm(wrench[:, :3], axis=1).max()),
        approach_speed=float(speed.max(initial=0)),
        joint_room=float(scenes.joint_room(robot, whole)),
        speed_share=float(scenes.speed_share(robot, whole).max()),
        reversals=max(_reversals(joint) for joint in whole.velocities[-1000:].T),
        # Loss makes gains stale now and then, and a message that was overtaken is old.
        false_alarms=tuple(sorted({*faults, *rejected} - {"stale_gains", "old", "other_guide"})),
    )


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
