"""An FR3 on 127.0.0.1: franky-sim, which speaks libfranka's protocol, with a simulated hand.

Each line of input is a wrench on the tool centre point, `reflex`, or `press` or `release` for the
stop button. franky-sim has no errors, so this adds them: the motion is aborted, and commands are
refused until a recovery. At the end of input, those that were accepted are written to robot.json.
"""

import json
import queue
import sys
import threading
import time
from pathlib import Path

import numpy as np
from franky_sim import SimulationServer
from franky_sim import franka_robot_protocol as protocol
from franky_sim.mujoco_simulator import MujocoSimulator

from poe_control import load_robot

TOOL_IN_LINK7 = np.array([0, 0, 0.2104])
# Each with libfranka's status for "not possible in the current mode".
REFUSALS = {"SetLoad": 1, "SetCollisionBehavior": 1, "Move": 5, "AutomaticErrorRecovery": 1}
trouble = set()


def note(name, commands):
    kind = getattr(protocol, f"{name}Command")
    handle = kind.handle

    def noting(command, server):
        if name == "AutomaticErrorRecovery" and "button" not in trouble:
            trouble.clear()
        if trouble or (name.startswith("Set") and server.current_motion_id):
            return command.reply(REFUSALS[name])
        fields = {k: v for k, v in vars(command).items() if isinstance(v, float | tuple | list)}
        commands.append({"kind": name, **fields})
        return handle(command, server)

    kind.handle = noting


def wait_for_torque(robot):
    """Unlike a robot, wait for a late torque: this machine may be busy, and is not real-time."""
    deadline = time.monotonic() + 0.2
    while robot.current_motion_id and time.monotonic() < deadline:
        robot.process_commands()
        if robot._FrankaRobotServer__has_new_command:
            return
        time.sleep(1e-4)


def abort_by_reflex(robot):
    trouble.add("reflex")
    if not robot.current_motion_id:
        return
    move, aborted = protocol.RobotCommand.kMove, protocol.MoveStatus.kReflexAborted
    protocol.BaseCommand.send_response(robot._tcp_socket, move, robot.current_motion_id, aborted)
    robot.stop_motion(send_preemption_signal=False)
    robot.reset_current_motion_id()


def serve(server, model, data):
    lines = queue.SimpleQueue()
    reader = threading.Thread(target=lambda: list(map(lines.put, sys.stdin)))
    reader.start()
    (robot,) = server.robot_servers
    link = model.joint("robot0_fr3_joint7").bodyid[0]
    wrench = np.zeros(6)
    print("ready", flush=True)
    while reader.is_alive():
        while not lines.empty():
            if (line := lines.get()) == "reflex\n":
                abort_by_reflex(robot)
            elif line == "press\n":
                trouble.add("button")
                abort_by_reflex(robot)
            elif line == "release\n":
                trouble.discard("button")
            else:
                wrench[:] = line.split()
        tool = data.xpos[link] + data.xmat[link].reshape(3, 3) @ TOOL_IN_LINK7
        moment = np.cross(tool - data.xipos[link], wrench[:3]) + wrench[3:]
        data.xfrc_applied[link] = [*wrench[:3], *moment]
        wait_for_torque(robot)
        server.run_once()


def main():
    commands = []
    for name in REFUSALS:
        note(name, commands)
    with MujocoSimulator() as simulator:
        simulator.add_robot(initial_q=load_robot("fr3").home)
        with SimulationServer(simulator, ["127.0.0.1"]) as server:
            serve(server, simulator.model, simulator.data)
    Path("robot.json").write_text(json.dumps(commands))


if __name__ == "__main__":
    main()
