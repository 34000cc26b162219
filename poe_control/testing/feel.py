"""What a hand feels on a level plane: the torque's buzz, and the force that leading takes."""

import numpy as np

from poe_control.sim.arm import Flaws
from poe_control.testing import scenes


def buzz(guide, noise=0.005, **law):
    """The RMS change of torque in a tick at the worst joint, Nm, while the guide holds the arm."""
    rig = scenes.lockstep(guide, law=law, flaws=Flaws(velocity_noise=noise, torque_delay=2))
    rig.run(0.5)
    return float(np.sqrt(np.mean(np.diff(rig.run(0.7).torques, axis=0) ** 2, axis=0)).max())


def leading_force(robot, friction, direction=(0, 1, 0), speed=0.05, **law):
    """The mean force along its way with which a simulated hand leads the tool at `speed`, N."""
    flaws = Flaws(friction=friction, velocity_noise=0.005, torque_delay=2)
    rig = scenes.lockstep(scenes.level_plane(robot), law=law, flaws=flaws)
    start, velocity = rig.arm.tool_position, speed * np.array(direction)
    forces = []

    def hand(arm):
        lag = start + velocity * arm.time - arm.tool_position
        forces.append(500 * lag + 40 * (velocity - arm.tool_velocity[:3]))
        return forces[-1]

    rig.run(3.0, hand)
    return float(np.mean(forces[1000:], axis=0) @ direction)
