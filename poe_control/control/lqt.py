"""The linear quadratic tracker on the state (y₁, …, y_M, q, q̇), in its exact reduced form.

The arm is M q̈ = u, and the cost is Σₘ eₘᵀ Pₘ eₘ + q̇ᵀ Q̃ q̇ + uᵀ R u, with eₘ = yₘ − μₘ. Since y − J q
never changes, the problem is one in (q, q̇) with the weight H = Jᵀ P J on q. From its gains K_q and
K_v,

    u = −G Jᵀ P e − K_v q̇,    G = K_q H⁺.

With R = M⁻¹ / c² and Q̃ = β² M / c² it falls apart further, into unit masses along the eigenvectors
of (H, M): the modes. A lower priority gets only the modes that the higher ones leave free.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dsyev

from poe_control.arrays import Array
from poe_control.control.riccati import feedback_gain, mass_gains
from poe_control.control.settings import LqtSettings
from poe_control.guide.holding import WIDE_LENGTH
from poe_control.robot.robot import Robot

# A mode with less than this share of its level's largest eigenvalue counts as free.
_FREE_SHARE = 1e-5
# A mode is kept wholly from lower priorities from this stiffness on, in 1/s².
_CLAIMING_STIFFNESS = 4.0
# With the paper's weights, the least share of its limit that a joint's torque is expected to reach.
_LEAST_TORQUE_SHARE = 0.02
_ROOT_TWO = math.sqrt(2)


class Level(NamedTuple):
    """One priority: its rows of y, and the σ of its sharpest wall, in m."""

    rows: slice
    wall_sigma: float = math.inf


class Linearisation(NamedTuple):
    """The arm at one configuration: y (d,), J (d, n), M (n, n) and L⁻¹, where M = L Lᵀ."""

    value: Array
    jacobian: Array
    inertia: Array
    inverse_root: Array


class Modes(NamedTuple):
    """The modes of one level.

    Attributes:
        shapes: (n, n). A column each, of unit mass, or shorter where a higher level has the mode.
        pushes: M · shapes. The torque that accelerates one mode and no other.
        pulls: P J · shapes. How the experts answer a unit step along each.
        eigenvalues: λ, the cost of a unit step along each.
        weights: c² λ, lowered where the mode would be too stiff. Its root is the stiffness.
        strength: c, such that the force at one standard deviation is the firmness.
        free_gain: What G scales the free modes by. It has no effect until the Jacobian turns, and
            then turns the torque with it.
    """

    shapes: Array
    pushes: Array
    pulls: Array
    eigenvalues: list[float]
    weights: list[float]
    strength: float
    free_gain: float


class Solution(NamedTuple):
    """The gains, and what they came from.

    Attributes:
        gain: G for each level, (levels, n, n).
        damping: K_v, (n, n).
        strength: For the highest level, c. With the paper's weights, τ over the torque limits.
    """

    gain: Array
    damping: Array
    modes: list[Modes]
    strength: float


class Response(NamedTuple):
    """What the gains make of an error. A force f in the space of y gives the torque −Jᵀ f.

    Attributes:
        forces: (2, d). That of the springs, and that of the springs and the dampers together.
        drift: (n,). The joint velocity at which the dampers would balance the springs.
    """

    forces: Array
    drift: Array


class Lqt:
    """Solves for the gains at one configuration after another.

    Args:
        lever: (d,). The metres that a unit of each value of y counts as.
        dt: The torque law's tick, s.
    """

    def __init__(
        self, robot: Robot, levels: Sequence[Level], lever: Array, settings: LqtSettings, dt: float
    ) -> None:
        self._levels = list(levels)
        self._to_metric = [lever[level.rows] ** -2 for level in levels]
        self._effort, self._speed = np.array(robot.effort), np.array(robot.velocity) / 3
        self._settings, self._dt, self._rest = settings, dt, np.zeros(robot.dof)
        self._steps = max(round(settings.horizon / dt), 1) if settings.horizon else None
        self._free_damping = self._mass_gains([0.0])[0][1]

    def solve(self, arm: Linearisation, precision: Array) -> Solution:
        """`precision` is P, (d, d) and block diagonal."""
        modes: list[Modes] = []
        basis = arm.inverse_root.T
        for level, to_metric in zip(self._levels, self._to_metric, strict=True):
            if modes:
                basis = _left_free(modes[-1])
            reach = arm.jacobian[level.rows].dot(basis)
            pull = precision[level.rows, level.rows].dot(reach)
            eigenvalues, axes, _ = dsyev(reach.T.dot(pull))
            shapes, pull = basis.dot(axes), pull.dot(axes)
            weighing = self._weigh(eigenvalues.tolist(), (pull.T * to_metric).dot(pull), level)
            modes.append(Modes(shapes, arm.inertia.dot(shapes), pull, *weighing))
        if self._settings.weights == "paper":
            return self._solve_by_joint(arm, modes)
        return self._solve_by_mode(arm, modes)

    def velocity(self, arm: Linearisation, precision: Array, rate: Array, of: Solution) -> Array:
        """The least joint velocity that moves y at `rate`, as far as each priority allows."""
        velocity = np.zeros(len(arm.inertia))
        for level, modes in zip(self._levels, of.modes, strict=True):
            jacobian = arm.jacobian[level.rows]
            lag = precision[level.rows, level.rows] @ (rate[level.rows] - jacobian @ velocity)
            softened = np.add(modes.eigenvalues, _free_eigenvalue(modes))
            velocity += modes.shapes @ (lag @ jacobian @ modes.shapes / softened)
        return velocity

    def respond(self, of: Solution, state: Array) -> Response:
        """How the gains answer `state`, which is (2, d): an error of y, and its rate."""
        forces, drift = np.empty_like(state), self._rest
        for level, modes in zip(self._levels, of.modes, strict=True):
            least, answers = _free_eigenvalue(modes), []
            errors, rates = state[:, level.rows].dot(modes.pulls).tolist()
            for weight, value, error, rate in zip(
                modes.weights, modes.eigenvalues, errors, rates, strict=True
            ):
                # A mode has the stiffness ω², and the damping √2 ω.
                frequency, inverse = weight**0.25, 1 / value if value > least else 0.0
                speed = frequency * error * inverse
                damper = _ROOT_TWO * rate * inverse
                scale = frequency * inverse
                answers.append((scale * speed, scale * (speed + damper), -speed / _ROOT_TWO))
            columns = np.array(answers).T
            forces[:, level.rows] = columns[:2].dot(modes.pulls.T)
            drift = drift + modes.shapes.dot(columns[2])
        return Response(forces, drift)

    def _weigh(
        self, eigenvalues: list[float], overlaps: Array, level: Level
    ) -> tuple[list[float], list[float], float, float]:
        """The last four fields of `Modes`.

        `overlaps` has the products of the modes' pulls P J φ, in metres. Its diagonal is λ / σ².
        """
        settings, forces = self._settings, overlaps.diagonal().tolist()
        eigenvalues = [max(value, 0.0) for value in eigenvalues]
        sigma = min(level.wall_sigma, WIDE_LENGTH)
        free_gain = min(settings.firmness * sigma, settings.max_stiffness * sigma**2)
        total = sum(eigenvalues)
        if total < 1e-9:
            return eigenvalues, [0.0] * len(eigenvalues), 0.0, free_gain

        # A mode of mass m has λ = 1 / (m σ²), and at one σ its force is c √m.
        typical = sum([value * value for value in eigenvalues]) / total
        strength = settings.firmness * math.sqrt(typical * total / sum(forces))
        stiffest, fastest = settings.max_stiffness, settings.max_frequency**2
        weights = [
            min(strength * math.sqrt(value), stiffest * value * value / force, fastest) ** 2
            if force > 0
            else 0.0
            for value, force in zip(eigenvalues, forces, strict=True)
        ]
        # Modes that pull partly the same way add up, so the sum needs the limit too.
        least = max(_FREE_SHARE * eigenvalues[-1], 1e-9)
        pairs = zip(weights, eigenvalues, strict=True)
        roots = np.array(
            [weight**0.25 / value if value > least else 0.0 for weight, value in pairs]
        )
        largest = dsyev(roots[:, None] * overlaps * roots, compute_v=False)[0][-1]
        if largest > stiffest:
            weights = [weight * (stiffest / largest) ** 2 for weight in weights]
        free_gain = min(free_gain, math.sqrt(weights[-1]) / eigenvalues[-1])
        return eigenvalues, weights, strength, free_gain

    def _mass_gains(self, weights: list[float]) -> list[tuple[float, float]]:
        """The stiffness and damping of a unit mass, for each weight on its position."""
        velocity_weight, dt, n = self._settings.free_damping**2, self._dt, len(weights)
        if self._steps is None:
            return [mass_gains(weight, velocity_weight, dt) for weight in weights]
        cost = np.diag(weights + [velocity_weight] * n)
        gain = feedback_gain(*_dynamics(np.eye(n), dt), cost, np.ones(n), steps=self._steps)
        return list(zip(gain.diagonal().tolist(), gain.diagonal(n).tolist(), strict=True))

    def _solve_by_mode(self, arm: Linearisation, modes: list[Modes]) -> Solution:
        damping = self._free_damping * arm.inertia
        gain = np.empty((len(modes), *damping.shape))
        for rank, level in enumerate(modes):
            least = _free_eigenvalue(level)
            scales, dampings, gains = [], [], self._mass_gains(level.weights)
            for value, (k, d) in zip(level.eigenvalues, gains, strict=True):
                free = 1 - value / least
                scales.append(k / least + free * level.free_gain if free > 0 else k / value)
                dampings.append(d - self._free_damping)
            gain[rank] = (level.pushes * scales).dot(level.shapes.T)
            damping += (level.pushes * dampings).dot(level.pushes.T)
        return Solution(gain, damping, modes, modes[0].strength if modes else 0.0)

    def _solve_by_joint(self, arm: Linearisation, modes: list[Modes]) -> Solution:
        """The paper's R = diag(τ)⁻² and Q̃ = diag(ς)⁻², with ς a third of the speed limits.

        τ is the share of the torque limits that the highest priority needs at one σ.
        """
        n = len(arm.inertia)
        usages = [self._usage(level) for level in modes]
        share = max(modes[0].strength * usages[0] if modes else 0.0, _LEAST_TORQUE_SHARE)
        cost = np.diag(np.concatenate((np.zeros(n), self._speed**-2)))
        for level, usage in zip(modes, usages, strict=True):
            cost[:n, :n] += (usage / share) ** 2 * (level.pushes * level.weights) @ level.pushes.T
        a, b = _dynamics(arm.inverse_root.T @ arm.inverse_root, self._dt)
        feedback = feedback_gain(a, b, cost, (share * self._effort) ** -2, steps=self._steps)

        gain = np.empty((len(modes), n, n))
        for rank, level in enumerate(modes):
            held = np.maximum(level.eigenvalues, _free_eigenvalue(level))
            torques = feedback[:, :n] @ level.shapes / held
            torques += level.pushes * (level.free_gain * (1 - level.eigenvalues / held))
            gain[rank] = level.pushes @ (level.shapes.T @ torques) @ level.shapes.T
        return Solution(gain, feedback[:, n:], modes, share)

    def _usage(self, level: Modes) -> float:
        """The share of the torque limits that a unit force on a typical held mode takes."""
        squares = self._effort**-2 @ level.pushes**2
        return math.sqrt(squares @ level.eigenvalues / max(sum(level.eigenvalues), 1e-9))


def _free_eigenvalue(level: Modes) -> float:
    return max(_FREE_SHARE * level.eigenvalues[-1], 1e-9)


def _left_free(level: Modes) -> Array:
    """The modes that a level leaves. It claims them smoothly, so that no torque jumps."""
    claimed = np.minimum(np.sqrt(level.weights) / _CLAIMING_STIFFNESS, 1.0)
    return level.shapes * (1 - claimed**2)


def _dynamics(inverse_inertia: Array, dt: float) -> tuple[Array, Array]:
    """A and B of M q̈ = u, in the state (q, q̇), with u held over the step."""
    n = len(inverse_inertia)
    a = np.eye(2 * n) + dt * np.eye(2 * n, k=n)
    return a, np.concatenate((dt * dt / 2 * inverse_inertia, dt * inverse_inertia))
