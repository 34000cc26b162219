"""Learning again after three more poses, beside learning afresh, both through /teach/learn.

The times are by the wall clock, from the call to the reply. So they include reading the folder,
saving the guide and handing it to a live guide node.
"""

import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import yaml
from learning import PIVOT, mismatch
from rclpy.parameter import Parameter
from rclpy.parameter_client import AsyncParameterClient

from poe_control import load_guide, load_robot
from poe_control.demos.store import Store
from poe_control.ros.client import Client
from poe_control.ros.processes import NodeProcess, private_domain
from poe_control.ros.running import ros_running
from poe_control.testing.showing import show

TRIALS = 6
ROBOT = load_robot()
QUIET = ["--ros-args", "--log-level", "warn"]


def wait(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "a node does not answer"
        time.sleep(0.002)


def learn(client, store, poses):
    """Seconds, and the mismatch of the worst joint's mean and spread."""
    start, reply = time.monotonic(), client.teach("learn")
    wait(reply.done)
    seconds = time.monotonic() - start
    assert reply.result().success, reply.result().message
    return seconds, *mismatch(load_guide(max(store.folder.glob("guides/*"))), poses)


def trial(client, parameters, store, kinds, task, seed):
    def forget():
        given = [Parameter("task", value=task), Parameter("seed", value=seed)]
        wait(parameters.set_parameters(given).done)

    poses = show(ROBOT, kinds, np.random.default_rng(seed), tool=kinds == ["point"]).poses
    while store.demonstrations():
        store.set_aside()
    for pose in poses[:-3]:
        store.add_pose(0.0, pose)
    forget()
    learn(client, store, poses)
    for pose in poses[-3:]:
        store.add_pose(0.0, pose)
    again = learn(client, store, poses)
    forget()
    return learn(client, store, poses), again


def main():
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        (pivot := folder / "pivot.yaml").write_text(yaml.safe_dump(PIVOT))
        store = Store(folder / "demos", ROBOT.joints)
        stack.enter_context(private_domain())
        stack.enter_context(ros_running())
        stack.enter_context(NodeProcess("guide", {}, ros_arguments=QUIET))
        stack.enter_context(NodeProcess("teach", {"demos_dir": store.folder}, ros_arguments=QUIET))
        client = stack.enter_context(Client())
        parameters = AsyncParameterClient(client, "teach")
        wait(lambda: client.teach_ready and client.guide_ready and parameters.services_are_ready())
        print(
            "| Poses | Afresh (s) | Again (s) | Times faster | Range | Mismatch, afresh and again |"
        )
        print("|---|---|---|---|---|---|")
        for label, kinds, task in (
            ("A pivot, with a task", ["point"], str(pivot)),
            ("A pivot, with none", ["point"], ""),
            ("A plane and pointing, with none", ["plane", "pointing"], ""),
        ):
            results = np.array(
                [trial(client, parameters, store, kinds, task, s) for s in range(TRIALS)]
            )
            (afresh, again), ratios = results.mean(0), results[:, 0, 0] / results[:, 1, 0]
            print(
                f"| {label} | {afresh[0]:.2f} | {again[0]:.2f} | {afresh[0] / again[0]:.1f} "
                f"| {ratios.min():.1f} to {ratios.max():.1f} "
                f"| {afresh[1]:.2f} σ, {again[1]:.2f} σ |",
                flush=True,
            )


if __name__ == "__main__":
    main()
