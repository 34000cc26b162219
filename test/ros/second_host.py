"""Guide the simulated arm from another host, over a bad link, and print what happens as JSON.

Run it as root in a network namespace of its own, which then is the arm's host:

    PYTHONPATH=test unshare --net python -m ros.second_host [PATIENCE]

The other host is a second namespace. Neither has a route to anything but the other. With no
PATIENCE, the simulator keeps to the wall clock as a robot does, and needs an idle computer.
"""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from ros.rig import Rig, point_guide

from poe_control import load_robot
from poe_control.ros.processes import private_domain
from poe_control.ros.running import ros_running

ARM, REMOTE = "192.168.77.1", "192.168.77.2"
LINK = ["-d", "8+2", "-l", "10"]  # Each way: ms of delay and jitter, and percent lost.


def run(command, prefix=()):
    subprocess.run([*prefix, *command.split()], check=True)


def wait(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def connect(stack):
    """Make the second host. Returns the link's process, and a prefix that runs a command there."""

    def spawn(*command):
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)
        stack.callback(lambda: (process.kill(), process.wait()))
        return process

    assert not Path("/proc/self/ns/net").samefile(f"/proc/{os.getppid()}/ns/net"), __doc__
    switch = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "switch"
    host = spawn("unshare", "--net", "cat")
    wait(lambda: not Path(f"/proc/{host.pid}/ns/net").samefile("/proc/self/ns/net"))
    there = ["nsenter", f"--net=/proc/{host.pid}/ns/net"]
    spawn("vde_switch", "--hub", "--tap", "near", "--sock", switch)
    wait((switch / "ctl").exists)
    link = spawn("wirefilter", "-v", f"{switch}:tap://far", *LINK)
    wait(lambda: {"near", "far"} <= {name for _, name in socket.if_nameindex()})
    run(f"ip link set far netns {host.pid}")
    for prefix, device, address in (((), "near", ARM), (there, "far", REMOTE)):
        run(f"ip address add {address}/24 dev {device}", prefix)
        run(f"ip link set {device} up", prefix)
        run("ip link set lo up", prefix)
    return link, there


def experiment(rig, link, there, patience):
    rig.launch("sim", patience=patience)
    rig.launch("guide", prefix=there, robot="panda")
    rig.until_heard("guide", "poe_controller")
    rig.until(lambda: int(rig.report()["received_gains"]))
    assert rig.load(point_guide(rig.robot)).successful and rig.enable().success
    rig.until_mode("guiding")
    home, first = rig.tool, rig.report()

    rig.push([0, 0, -10])
    rig.run_for(3)
    sag, last = home[2] - rig.tool[2], rig.report()
    reports = [report for report in rig.reports["poe_controller"] if report["time"] > first["time"]]
    ages = [float(report["gains_age_ms"]) for report in reports]
    answered = int(last["accepted_gains"]) - int(first["accepted_gains"])

    rig.push([0, 0, -3])
    rig.until_still()
    track = []
    rig.on_state = lambda: track.append([rig.time, np.linalg.norm(rig.tool_velocity)])
    link.send_signal(signal.SIGSTOP)  # What was sent meanwhile arrives later, and far too old.
    cut_at, fault = rig.time, rig.until_mode("damping")["faults"]
    rig.until(lambda: not np.any(rig.state.effort))
    faded_in = rig.time - cut_at
    rig.until(lambda: home[2] - rig.tool[2] > 0.08)
    rig.push([0, 0, 0])
    rig.until_still()

    mended_at = rig.time
    link.send_signal(signal.SIGCONT)
    rig.until(lambda: np.linalg.norm(rig.tool - home) < 0.002)
    rig.on_state = None
    return {
        "sag_mm": 1000 * sag,
        "median_age_ms": float(np.median(ages)),
        "states_answered": answered * 0.005 / (last["time"] - first["time"]),
        "share_guiding": float(np.mean([report["mode"] == "guiding" for report in reports])),
        "fault_when_cut": fault,
        "faded_within_s": faded_in,
        "return_speed": max(speed for at, speed in track if at > mended_at),
        "rejected_as_old": int(rig.report()["rejected_old"]),
    }


if __name__ == "__main__":
    with ExitStack() as stack:
        link, there = connect(stack)
        stack.enter_context(private_domain())
        # Without the last, Fast DDS might see that the hosts share memory, and skip the link.
        os.environ.update(ROS_STATIC_PEERS=f"{ARM};{REMOTE}", FASTDDS_BUILTIN_TRANSPORTS="UDPv4")
        stack.enter_context(ros_running())
        rig = stack.enter_context(Rig(load_robot("panda")))
        print(json.dumps(experiment(rig, link, there, float(sys.argv[1]) if sys.argv[1:] else 0)))
