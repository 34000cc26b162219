"""An FR3 on 127.0.0.1: franky-sim, which speaks libfranka's protocol, with a simulated hand.

Each line of input is a wrench on the tool centre point. At the end of input, what the robot was
told is written to robot.json.
"""

import json
import sys
import threading
import time
from pathlib import Path

import mujoco
import numpy as np
from franky_sim import SimulationServer
from franky_sim import franka_robot_protocol as protocol
from franky_sim.mujoco_simulator import MujocoSimulator

from poe_control import load_robot

TOOL_IN_LINK7 = np.array([0, 0, 0.2104])

commands, torques, wrench = [], [], np.zeros(6)


def note(kind):
    handle = kind.handle

    def noting(command, server):
        fields = {k: v for k, v in vars(command).items() if isinstance(v, float | tuple | list)}
        commands.append({"kind": kind.__name__, **fields})
        handle(command, server)

    kind.handle = noting


def note_torques():
    parse = protocol.UDPCommand.from_bytes

    def noting(data):
        command = parse(data)
        if not command.torque_command_finished:
            torques.append(command.tau_J_d)
        return command

    protocol.UDPCommand.from_bytes = staticmethod(noting)


def wait_for_torque(robot):
    """Unlike a robot, wait for a late command: this machine may be busy, and is not real-time."""
    known, deadline = len(torques), time.monotonic() + 0.2
    while robot.current_motion_id and len(torques) == known and time.monotonic() < deadline:
        time.sleep(1e-4)
        robot.process_commands()


def follow_input():
    for line in sys.stdin:
        wrench[:] = line.split()


def main():
    for kind in (
        protocol.SetLoadCommand,
        protocol.SetCollisionBehaviorCommand,
        protocol.MoveCommand,
    ):
        note(kind)
    note_torques()
    reader = threading.Thread(target=follow_input)
    with MujocoSimulator() as simulator:
        simulator.add_robot(initial_q=load_robot("fr3").home)
        with SimulationServer(simulator, ["127.0.0.1"]) as server:
            model, data = simulator.model, simulator.data
            link = model.jnt_bodyid[
                mujoco.mj_name2id(model, mujoco.mjtObj.mjOBJ_JOINT, "robot0_fr3_joint7")
            ]
            reader.start()
            print("ready", flush=True)
            while reader.is_alive():
                tool = data.xpos[link] + data.xmat[link].reshape(3, 3) @ TOOL_IN_LINK7
                moment = np.cross(tool - data.xipos[link], wrench[:3]) + wrench[3:]
                data.xfrc_applied[link] = [*wrench[:3], *moment]
                wait_for_torque(server.robot_servers[0])
                server.run_once()
    told = {
        "commands": commands,
        "ticks": len(torques),
        "largest_torque_step": np.abs(np.diff(torques, axis=0, prepend=0)).max(),
    }
    Path("robot.json").write_text(json.dumps(told))


if __name__ == "__main__":
    main()
