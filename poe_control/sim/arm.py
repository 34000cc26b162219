"""An arm whose physics is MuJoCo's, and whose torques are the torque law's."""

import logging
import xml.etree.ElementTree as ET
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.control.law import completed, make_law
from poe_control.control.settings import LawSettings
from poe_control.errors import InputError
from poe_control.robot.robot import Robot

try:
    import mujoco
except ImportError:
    raise InputError("the simulator needs MuJoCo: pip install mujoco") from None

# A start may lie this far outside a joint's range, as the readings of real encoders do.
_OVERSHOOT = 0.05


@dataclass(frozen=True, kw_only=True)
class Flaws:
    """How the simulated arm differs from the law's model of it.

    Attributes:
        friction: Dry friction of each joint, Nm.
        inertia_error: Each link's and rotor's inertia is off by up to this share, at random.
        rotor_factor: The rotors' inertia is this many times the model's.
        payload: A mass at the tool that nothing knows of, kg. Negative, it is only a lift.
        position_noise: The standard deviation of each reading, rad.
        velocity_noise: Likewise, rad/s.
        torque_delay: In ticks.
    """

    friction: ArrayLike = 0.0
    inertia_error: float = 0.0
    rotor_factor: float = 1.0
    payload: float = 0.0
    position_noise: float = 0.0
    velocity_noise: float = 0.0
    torque_delay: int = 0
    seed: int = 0


def realistic(robot: Robot) -> Flaws:
    """The robot's published friction, and the noise and delay of a real Franka."""
    friction = completed(robot).friction
    if not friction:
        logging.getLogger(__name__).warning(
            "the friction of robot %r is not known, so none is added. Give `friction` in the "
            "robot's YAML file.",
            robot.name,
        )
    return Flaws(friction=friction or 0.0, velocity_noise=0.005, torque_delay=2)


class SimulatedArm:
    """Like a Franka, it carries its own weight, unless the law's settings say that the law does.

    It has hard stops at the ends of its joints, and no other contacts.

    Attributes:
        time: The stamp of the present state, s. It may be set.
        torque: As last commanded.
    """

    def __init__(
        self,
        robot: Robot,
        settings: Any = None,
        start: ArrayLike | None = None,
        *,
        flaws: Flaws | None = None,
    ) -> None:
        settings = settings or LawSettings()
        self.robot, self.tick = robot, settings.tick
        self.law = make_law(robot, settings)
        if flaws is None:  # As the law believes, so with any friction that it cancels.
            flaws = Flaws(
                friction=completed(robot).friction if settings.friction_compensation else 0
            )
        self.model = _load_model(robot, max(flaws.payload, 0.0))
        self.data = mujoco.MjData(self.model)
        self.time = 0.0
        self.torque = np.zeros(robot.dof)
        self._joints = np.array([self.model.joint(name).id for name in robot.joints])
        self._tool = self.model.body(robot.tool).id
        # Views into MuJoCo's data, which are slow to ask for at every tick.
        self._qpos, self._qvel, self._applied = (
            self.data.qpos,
            self.data.qvel,
            self.data.qfrc_applied,
        )
        self._point, self._axes = (
            self.data.xpos[self._tool],
            self.data.xmat[self._tool].reshape(3, 3),
        )
        self._random = np.random.default_rng(flaws.seed)
        noisy = flaws.position_noise or flaws.velocity_noise
        self._noise = self._draw_noise(flaws, robot.dof) if noisy else None
        self._in_transit = deque([self.torque] * flaws.torque_delay)

        gravity = np.array([0, 0, -settings.gravity_acceleration])
        self.model.opt.timestep = self.tick
        self.model.opt.gravity = gravity * settings.gravity
        self._weight = gravity * (min(flaws.payload, 0.0) if settings.gravity else flaws.payload)
        self.model.dof_armature[self._joints] = (
            np.array(robot.rotor_inertia) * settings.rotor_inertia * flaws.rotor_factor
        )
        self._spoil(flaws)
        self.data.qpos[self._joints] = _checked_start(robot, start)
        self.push(np.zeros(3))
        mujoco.mj_step1(self.model, self.data)

    def _spoil(self, flaws: Flaws) -> None:
        model, error = self.model, flaws.inertia_error
        model.dof_frictionloss[self._joints] += flaws.friction
        factors = 1 + self._random.uniform(-error, error, model.nbody)
        model.body_mass *= factors
        model.body_inertia *= factors[:, None]
        model.dof_armature *= factors[model.dof_bodyid]
        mujoco.mj_setConst(model, self.data)

    def _draw_noise(self, flaws: Flaws, dof: int) -> Iterator[Array]:
        """For the position and the velocity in turn."""
        sigma = np.tile([[flaws.position_noise], [flaws.velocity_noise]], (500, dof))
        while True:
            yield from sigma * self._random.standard_normal(sigma.shape)

    @property
    def position(self) -> Array:
        return self._qpos[self._joints]

    @property
    def velocity(self) -> Array:
        return self._qvel[self._joints]

    @property
    def tool_position(self) -> Array:
        return self._point.copy()

    @property
    def tool_rotation(self) -> Array:
        return self._axes.copy()

    @property
    def tool_velocity(self) -> Array:
        """Linear, then angular, in the base frame. Shape (6,)."""
        twist = np.empty(6)
        mujoco.mj_objectVelocity(
            self.model, self.data, mujoco.mjtObj.mjOBJ_XBODY, self._tool, twist, 0
        )
        return twist[[3, 4, 5, 0, 1, 2]]

    def push(self, force: ArrayLike, moment: ArrayLike = (0.0, 0.0, 0.0)) -> None:
        """A simulated hand on the tool centre point, in the base frame, until the next push."""
        self._force, self._moment = self._weight + force, np.array(moment, dtype=float)
        self._pushed = any(self._force.tolist() + self._moment.tolist())

    def sense(self) -> tuple[Array, Array]:
        """Position and velocity, as the sensors read them."""
        if self._noise is None:
            return self.position, self.velocity
        return self.position + next(self._noise), self.velocity + next(self._noise)

    def step(self, ticks: int = 1) -> None:
        for _ in range(ticks):
            self.apply(self.law.update(*self.sense(), self.time, self.tick))

    def apply(self, torque: Array) -> None:
        """The physics of one tick, under the commanded `torque`."""
        model, data = self.model, self.data
        self.torque = torque
        self._in_transit.append(torque)
        self._applied[self._joints] = self._in_transit.popleft()
        if self._pushed:
            mujoco.mj_applyFT(
                model, data, self._force, self._moment, self._point, self._tool, self._applied
            )
        # In this order, poses and velocities are those of the new state.
        mujoco.mj_step2(model, data)
        mujoco.mj_step1(model, data)
        self.time += self.tick


def _checked_start(robot: Robot, start: ArrayLike | None) -> Array:
    q = np.array(robot.home if start is None else start, dtype=float)
    if q.shape != (robot.dof,):
        raise InputError(f"the start has {q.size} values. Give {robot.dof}, one a joint.")
    for name, value, low, high in zip(robot.joints, q, robot.lower, robot.upper, strict=True):
        if not low - _OVERSHOOT <= value <= high + _OVERSHOOT:
            raise InputError(
                f"the start has {name} at {value:g}. Give a value from {low:g} to {high:g}."
            )
    return np.clip(q, robot.lower, robot.upper)


def _load_model(robot: Robot, payload: float) -> Any:
    root = ET.fromstring(robot.urdf)
    options = {"discardvisual": "false", "fusestatic": "false", "balanceinertia": "true"}
    ET.SubElement(ET.SubElement(root, "mujoco"), "compiler", options, inertiafromgeom="false")
    if payload:
        inertial = ET.SubElement(ET.SubElement(root, "link", name="unknown_payload"), "inertial")
        ET.SubElement(inertial, "mass", value=str(payload))
        moments = dict.fromkeys(("ixx", "iyy", "izz"), str(1e-3 * payload))
        ET.SubElement(inertial, "inertia", moments, ixy="0", ixz="0", iyz="0")
        joint = ET.SubElement(root, "joint", name="unknown_payload", type="fixed")
        ET.SubElement(joint, "parent", link=robot.tool)
        ET.SubElement(joint, "child", link="unknown_payload")
    try:
        model = mujoco.MjModel.from_xml_string(ET.tostring(root, encoding="unicode"))
    except ValueError as error:
        raise InputError(f"MuJoCo cannot load robot {robot.name!r}: {error}") from None
    model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONTACT
    return model
