"""`poe-control sim`: the simulator here, and the teach and guide nodes beside it."""

import os
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from poe_control.errors import InputError
from poe_control.files import PathLike
from poe_control.guide.storage import load_guide
from poe_control.robot.loading import load_robot, write_robot
from poe_control.robot.robot import Robot
from poe_control.ros import extras
from poe_control.ros.processes import NodeProcess, local_environment

if TYPE_CHECKING:
    from poe_control.ros.sim_node import SimNode

_WATCH_PERIOD = 0.3  # s


def run_sim(
    guide: PathLike | None = None,
    *,
    viewer: bool = False,
    web: bool = False,
    port: int | None = None,
    host: str | None = None,
    realistic: bool = False,
    robot: PathLike | None = None,
    tool: str | None = None,
    task: PathLike | None = None,
    demos_dir: PathLike = "demos",
    situation: str | None = None,
    ros_arguments: Sequence[str] = (),
) -> None:
    """Run a simulated arm with both nodes, until Ctrl-C or until the viewer is closed.

    The robot is `robot`, else the guide's, else the task's, else the Panda. The arm starts
    floating. `ros_arguments`, from `--ros-args` on, go to all the nodes. `web` adds the
    teaching page, at `host` and `port`: by default 127.0.0.1 and 8080.
    """
    if not web and (port, host) != (None, None):
        raise InputError("--port and --host are those of the page. Add --web.")
    extras.require("ros", "sim", *["web"] * web)
    if "ROS_AUTOMATIC_DISCOVERY_RANGE" not in os.environ:
        os.environ.update(local_environment())
    from poe_control.ros.parameters import account_for_undeclared, told_settings
    from poe_control.ros.running import ros_running
    from poe_control.ros.sim_node import SimNode

    arm = _robot(robot, tool, guide, task, situation)
    with suppress(KeyboardInterrupt), ros_running(ros_arguments), ExitStack() as stack:
        if tool:  # The nodes take their robot from a file.
            robot = write_robot(arm, Path(stack.enter_context(TemporaryDirectory())))
        sim = stack.enter_context(SimNode(arm, flawed=realistic))
        account_for_undeclared(sim)
        time.sleep(_WATCH_PERIOD)
        _watch(sim, [])
        if viewer:
            from poe_control.ros.viewer import Viewer

            window = stack.enter_context(Viewer(sim))
        told = told_settings(sim.law_settings)
        parameters: dict[str, dict[str, object]] = {
            "teach": {"robot": robot or guide, "task": task, "demos_dir": demos_dir},
            "guide": {"robot": robot or guide, "guide": guide, "situation": situation, **told},
        }
        if web:
            parameters["page"] = {"robot": robot or guide, "task": task, "host": host, "port": port}
            parameters["page"]["rotor_inertia"] = sim.law_settings.rotor_inertia
        nodes = [
            stack.enter_context(NodeProcess(name, given, ros_arguments=ros_arguments))
            for name, given in parameters.items()
        ]
        watched_at = time.monotonic()
        while not viewer or window.update():
            sim.advance()
            if time.monotonic() - watched_at > _WATCH_PERIOD:
                watched_at = time.monotonic()
                _watch(sim, nodes)


def _watch(sim: "SimNode", nodes: list[NodeProcess]) -> None:
    """Stop beside another controller, or if a node cannot start. Go on if one is killed."""
    if sim.controllers() > 1:
        raise InputError(
            "another controller runs under the same names, and would obey these nodes too. "
            "Set another ROS_DOMAIN_ID, or add --ros-args -r __ns:=/sim."
        )
    for node in [node for node in nodes if node.process.poll() is not None]:
        if node.process.returncode == 2:
            raise InputError(f"the {node.name} node could not start. It says why above.")
        sim.get_logger().error(f"The {node.name} node has ended.")
        nodes.remove(node)


def _robot(
    robot: PathLike | None,
    tool: str | None,
    guide: PathLike | None,
    task: PathLike | None,
    situation: str | None,
) -> Robot:
    if guide is not None:
        loaded = load_guide(guide)
        loaded.situation(situation)
        return load_robot(robot or loaded.robot, tool=tool)
    if task is not None:
        from poe_control.learning.task import load_task

        return load_task(task, robot, tool=tool).robot
    return load_robot(robot or "panda", tool=tool)
