"""Time and memory to read ten minutes at 1 kHz, in each format that long recordings come in."""

import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

import poe_control

COUNT = 600_000
STATE = "sensor_msgs/msg/JointState"
# Run in a process of its own, so that the peak of memory is the reader's.
READ = """
import re, sys, time, poe_control
robot, start = poe_control.load_robot(), time.process_time()
(recording,) = poe_control.read_demonstrations(sys.argv[1], robot)
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(len(recording.positions), time.process_time() - start, int(peak) / 1e3)
"""


def write_bag(path, robot, times, positions):
    store = get_typestore(Stores.ROS2_JAZZY)
    with Writer(path, version=9, storage_plugin=StoragePlugin.MCAP) as writer:
        connection = writer.add_connection("/joint_states", STATE, typestore=store)
        for time, q in zip((1e9 * times).astype(int).tolist(), positions, strict=True):
            stamp = store.types["builtin_interfaces/msg/Time"](*divmod(time, 10**9))
            header = store.types["std_msgs/msg/Header"](stamp, "")
            state = store.types[STATE](header, robot.joints, q, q, q)
            writer.write(connection, time, store.serialize_cdr(state, STATE))


def write_all(folder):
    """Time, then positions, velocities and torques."""
    robot = poe_control.load_robot()
    times = 1 + np.arange(COUNT) / 1e3
    angles = times[:, None] * np.linspace(0.3, 0.9, robot.dof)
    q, dq, tau = robot.home + 0.4 * np.sin(angles), np.cos(angles), 30 * np.sin(angles)
    table = np.column_stack([times, q, dq, tau])
    names = [f"{kind}{i}" for kind in ("q", "dq", "tau") for i in range(robot.dof)]
    header = ",".join(["time", *names])
    np.savetxt(folder / "long.csv", table, "%.10g", ",", header=header, comments="")
    np.save(folder / "long.npy", table)
    with h5py.File(folder / "long.h5", "w") as file:
        file.update(time=times, q=q, dq=dq, tau=tau)
    write_bag(folder / "bag", robot, times, q)
    return {"CSV": "long.csv", "NPY": "long.npy", "HDF5": "long.h5", "MCAP bag": "bag/bag.mcap"}


def main():
    print("| Format | File (MB) | Processor (s) | Peak memory (MB) |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for name, file in write_all(Path(folder)).items():
            path = Path(folder, file)
            done = subprocess.run(
                [sys.executable, "-c", READ, path], check=True, capture_output=True
            )
            count, seconds, peak = map(float, done.stdout.split())
            assert count == COUNT
            print(f"| {name} | {path.stat().st_size / 1e6:.0f} | {seconds:.1f} | {peak:.0f} |")


if __name__ == "__main__":
    main()
