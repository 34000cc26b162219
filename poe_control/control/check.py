"""What a guide will ask of the arm, and whether that is safe, before it is enabled."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import msgspec
import numpy as np

from poe_control.arrays import Array
from poe_control.control.costs import Costs, Term
from poe_control.control.law import completed, make_law
from poe_control.control.native import native
from poe_control.control.settings import Settings
from poe_control.control.tracker import Tracker, typical_poses
from poe_control.control.transforms import experts_message, make_model
from poe_control.errors import InputError
from poe_control.files import PathLike
from poe_control.guide.guide import Guide, Situation
from poe_control.guide.storage import load_guide
from poe_control.guide.transforms import Pose
from poe_control.robot.robot import Robot

_POSES = 8
# The loop must bear twice the delay that a driver may add, and the tick itself.
_DRIVER_DELAY = 0.002  # s
_SLACK = 1e-3  # 1/s². A mode that is no stiffer than this has no spring.
_NO_SHARE = 1e-6
_LEVER = 0.2  # m, as in src/law/guards/tool.hpp.

# How far each of the law's guards may be loosened with docs/safety.md still true.
_HIGHEST = {
    "velocity_filter": 0.004,
    "total_torque_share": 0.95,
    "max_torque_step": 1.0,
    "max_force": 40.0,
    "max_moment": 12.0,
    "approach_speed": 0.25,
    "play_speed": 1.0,
    "speed_share": 0.7,
    "wall_frequency": 80.0,
    "gains_timeout": 0.1,
    "fade_time": 1.0,
    "blend_rate": 200.0,
    "reject_frequency": 150.0,
    "energy_budget": 5.0,
    "play_power": 20.0,
    "late_tick": 0.1,
    "state_jump": 0.2,
}
_LOWEST = {
    "joint_margin": 0.05,
    "collision_margin": 0.02,
    "wall_frequency": 40.0,
    "stop_damping": 3.0,
    "fade_time": 0.1,
}


@dataclass(frozen=True)
class Check:
    """The worst over some poses on the guide.

    Attributes:
        stiffness: At the tool, in its stiffest direction, while no motion is played, N/m.
        angular_stiffness: Likewise, Nm/rad.
        force: The most that the guide's springs exert at the tool, however far it is pushed, N.
        moment: Likewise, Nm.
        torque: The most that these ask of each joint, by name, Nm.
        delay_margin: The delay of the torque at which the loop would start to oscillate, s.
        problems: What is unsafe, each with how to fix it.
        notes: What the user should know, and is no reason to refuse the guide.
    """

    stiffness: float
    angular_stiffness: float
    force: float
    moment: float
    torque: dict[str, float]
    delay_margin: float
    problems: list[str]
    notes: tuple[str, ...] = ()

    @property
    def safe(self) -> bool:
        return not self.problems

    def require_safe(self) -> None:
        if self.problems:
            raise InputError(f"unsafe, so not enabled. {' '.join(self.problems)}")

    def __str__(self) -> str:
        torques = ", ".join(f"{value:.1f}" for value in self.torque.values())
        delay = "any" if math.isinf(self.delay_margin) else f"{1e3 * self.delay_margin:.1f} ms"
        lines = [
            f"Stiffness at the tool: up to {self.stiffness:.0f} N/m"
            f" and {self.angular_stiffness:.1f} Nm/rad",
            f"Worst force at the tool: {self.force:.0f} N and {self.moment:.1f} Nm",
            f"Worst torque, joint by joint: {torques} Nm",
            f"Delay that the loop tolerates: {delay}",
            *(f"Note: {note}" for note in self.notes),
        ]
        return "\n".join(lines + ([f"UNSAFE: {p}" for p in self.problems] or ["Safe to enable."]))


def check(
    guide: Guide | PathLike, *, settings: Settings | None = None, situation: str | None = None
) -> Check:
    """Solve the LQT at poses on the guide, and offer its gains to a torque law."""
    guide, settings = load_guide(guide), settings or Settings()
    robot, chosen = guide.robot, guide.situation(situation)
    tracker = Tracker(chosen, robot, settings)
    tool = make_model(robot, experts_message(robot, [[Pose(frame=robot.tool)]]))
    law = make_law(robot, settings.law)
    law.set_experts(tracker.message.text)

    poses = typical_poses(chosen, robot)
    picks = np.linspace(0, 1, _POSES)
    rest = np.zeros(robot.dof)
    springs, loads, margins = [], [], []
    for q, share in zip(poses[np.rint(picks * (len(poses) - 1)).astype(int)], picks, strict=True):
        arm = tracker.linearise(q)
        jacobian = _tool_jacobian(*tool.linearise(q)[:2])
        for playing, idle in _alternatives(tracker.costs):
            solution = tracker.solve_against_walls(arm, share * tracker.costs.duration, idle)
            stiffness = tracker.stiffness(arm, solution)
            if not playing:
                springs.append(_tool_stiffness(stiffness, jacobian, arm.inverse_root))
            loads.append(_worst_load(stiffness, jacobian, arm.inverse_root, settings))
            lag = settings.law.velocity_filter
            margins.append(delay_margin(arm.inertia, stiffness, solution.damping, lag))
            law.reset()
            law.set_gains(tracker.pack(arm, solution, 0.0))
            law.update(q, rest, 0.0, settings.law.tick)

    problems = _loosened_guards(settings)
    soften = "Lower `max_frequency` or `firmness`."
    needed = 2 * _DRIVER_DELAY + settings.law.tick
    if min(margins) < needed:
        problems.append(
            f"The loop tolerates a delay of only {1e3 * min(margins):.1f} ms, and needs "
            f"{1e3 * needed:.0f} ms. {soften}"
        )
    if any(law.status().rejected_gains.values()):
        problems.append(f"The controller would reject these gains as too large. {soften}")
    linear, angular = np.max(springs, axis=0).tolist()
    force, moment, *torque = np.max(loads, axis=0).tolist()
    torque = np.minimum(torque, settings.law.torque_share * np.array(robot.effort)).tolist()
    return Check(
        stiffness=linear,
        angular_stiffness=angular,
        force=force,
        moment=moment,
        torque=dict(zip(robot.joints, torque, strict=True)),
        delay_margin=min(margins),
        problems=problems,
        notes=tuple(_notes(robot, chosen, settings, linear)),
    )


def _alternatives(costs: Costs) -> Iterator[tuple[bool, list[Term]]]:
    """One fixture or the playback acts at a time. Yields whether it plays, and the idle terms."""
    playback = [costs.playback] if costs.playback else []
    for name in costs.fixtures or [""]:
        others = [t for other, terms in costs.fixtures.items() if other != name for t in terms]
        yield False, others + playback
    if playback:
        yield True, [term for terms in costs.fixtures.values() for term in terms]


def delay_margin(inertia: Array, stiffness: Array, damping: Array, lag: float = 0.0) -> float:
    """The least T at which M q̈(t) = −K q(t − T) − D q̇(t − T) has a steady oscillation, in s.

    At its frequency ω, some eigenvalue of M⁻¹ (K + iωD) / ω² equals exp(iωT). The damping
    sees q̇ through the filter of src/law/velocity_filter.hpp, whose `lag` is in s.
    """
    frequencies = np.geomspace(3.0, 3e4, 33)
    s = 1j * frequencies[:, None, None]
    measured = (1 + s * lag / 2) ** -2
    predicted = native.FILTER_LEAD * (1 - measured) / (s + native.FILTER_STEADY_RATE)
    feedback = np.linalg.solve(inertia + predicted * damping, stiffness + s * measured * damping)
    loop = np.linalg.eigvals(-feedback / s**2)
    ranked = np.take_along_axis(loop, np.argsort(-np.abs(loop), axis=1), axis=1)
    margin = math.inf
    for branch in ranked.T:  # Each falls with the frequency.
        decline = -np.log(np.abs(branch) + 1e-300)
        if decline[0] < 0:
            crossing = math.exp(np.interp(0, decline, np.log(frequencies)))
            margin = min(margin, max(np.interp(0, decline, np.angle(branch)), 0.0) / crossing)
    return float(margin)


def _loosened_guards(settings: Settings) -> list[str]:
    law, lqt = msgspec.structs.asdict(settings.law), settings.lqt
    problems = [
        f"`{name}` is {law[name]:g}. Set it to {bound:g} or {side}."
        for bounds, sign, side in ((_HIGHEST, 1, "less"), (_LOWEST, -1, "more"))
        for name, bound in bounds.items()
        if sign * (law[name] - bound) > 0
    ]
    if lqt.firmness > law["max_force"] / 2:
        problems.append(
            f"At a `firmness` of {lqt.firmness:g} N, ordinary poses would meet the force limit. "
            f"Set it to {law['max_force'] / 2:g} or less."
        )
    if lqt.rotor_inertia != law["rotor_inertia"]:
        problems.append(
            "`rotor_inertia` differs between the guide and the controller. Set both alike."
        )
    return problems


def _notes(
    robot: Robot, situation: Situation, settings: Settings, stiffness: float
) -> Iterator[str]:
    if situation.fixtures:
        yield f"A steady pull of {settings.lqt.release_force:g} N lets go of this guide's fixtures."
    if stiffness > 1.01 * settings.lqt.max_stiffness:
        yield (
            "`max_stiffness` holds for what the experts measure. The tool itself is stiffer, where "
            "several experts hold it the same way, or where joints or angles hold it by a short "
            "lever."
        )
    if settings.law.friction_compensation:
        yield "`friction_compensation` drives an arm that has under half of its file's `friction`."
    if not settings.law.self_collision:
        yield "`self_collision` is off, so nothing keeps the arm off itself."
    elif not completed(robot).collision.clearances:
        yield "This robot's file has no `collision`, so nothing keeps the arm off itself."


def _tool_jacobian(pose: Array, jacobian: Array) -> Array:
    """The linear and angular rows (6, dof), from a `Pose` and its Jacobian: [ω] = Ṙ Rᵀ."""
    spin = np.einsum("ikn,jk->ijn", jacobian[3:].reshape(3, 3, -1), pose[3:].reshape(3, 3))
    return np.vstack((jacobian[:3], spin[2, 1], spin[0, 2], spin[1, 0]))


def _tool_stiffness(stiffness: Array, jacobian: Array, inverse_root: Array) -> list[float]:
    """The largest linear and angular stiffness, for tool motions made with the least energy."""
    reach = jacobian @ inverse_root.T
    if reach.shape[1] >= 6:
        motions = np.hsplit(np.linalg.pinv(reach, rcond=1e-3), 2)
    else:  # The tool cannot move without turning.
        motions = [np.linalg.pinv(rows, rcond=1e-3) for rows in np.vsplit(reach, 2)]
    modal = inverse_root @ stiffness @ inverse_root.T
    return [float(np.linalg.norm(motion.T @ modal @ motion, 2)) for motion in motions]


def _worst_load(
    stiffness: Array, jacobian: Array, inverse_root: Array, settings: Settings
) -> Array:
    """Bounds on the springs' force, on their moment, and on their torque at each joint.

    As in the law, a torque has three parts: a force and a moment at the tool, and a rest that the
    tool does not feel. The springs can pull only along their modes, until one part is at its limit.
    """
    modes, squares, _ = np.linalg.svd(inverse_root @ stiffness @ inverse_root.T)
    torques = np.linalg.solve(inverse_root, modes[:, squares > _SLACK])
    if not torques.size:
        return np.zeros(2 + len(stiffness))
    lever = np.repeat([1.0, _LEVER], 3)[:, None]
    wrenches = lever * np.linalg.pinv(lever * jacobian, rcond=1e-3).T @ torques
    parts = wrenches[:3], wrenches[3:], torques - jacobian.T @ wrenches
    limits = settings.law.max_force, settings.law.max_moment, settings.law.max_moment
    stacked = np.vstack([part / limit for part, limit in zip(parts, limits, strict=True)])
    shares = [np.linalg.svd(rows, False) for rows in np.vsplit(np.linalg.qr(stacked)[0], [3, 6])]
    others = max(sum(sizes[0] > _NO_SHARE for _, sizes, _ in shares) - 1, 1)

    bounds, torque = [], np.zeros(len(stiffness))
    arms = jacobian[:3], jacobian[3:], np.eye(len(stiffness))
    for (axes, sizes, _), limit, arm in zip(shares, limits, arms, strict=True):
        # Where this part has the share σ of a unit vector, the others have √(1 − σ²) between them.
        ratio = sizes[0] / math.sqrt(max(1 - sizes[0] ** 2, 1e-12))
        bounds.append(limit * min(math.sqrt(others) * ratio, 1.0))
        torque += bounds[-1] * np.linalg.norm(axes[:, sizes > _NO_SHARE].T @ arm, axis=0)
    return np.concatenate((bounds[:2], torque))
