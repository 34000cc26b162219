"""The demo's own simulator. It waits for the nodes, so a busy computer changes nothing."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, count
from pathlib import Path

from poe_control.ros.client import Client
from poe_control.ros.demo.stage import Stage
from poe_control.ros.processes import NodeProcess, parameter_arguments, private_domain
from poe_control.ros.running import ros_running
from poe_control.ros.sim_node import SimNode

_PACING = {"speed": 0, "state_period": 0.01, "patience": 30}
_IDLE = 0.1  # s


@contextmanager
def own_simulator(folder: Path, task: Path | None = None) -> Iterator[Stage]:
    """Start a Panda and both nodes. The demonstrations go into a new subfolder of `folder`."""
    # Its own domain and its own namespace, so that no real arm can hear these nodes.
    apart = ["--ros-args", "-r", f"__ns:=/demo_{os.getpid()}"]
    parameters: dict[str, dict[str, object]] = {
        "teach": {"task": task, "demos_dir": _new_folder(folder)},
        "guide": {"robot": "panda"},
    }
    quiet = ["--log-level", "warn"]
    with private_domain(), ExitStack() as stack:
        nodes = [
            stack.enter_context(NodeProcess(name, given, ros_arguments=apart + quiet))
            for name, given in parameters.items()
        ]
        stack.enter_context(ros_running(parameter_arguments(_PACING) + apart))
        client, sim = stack.enter_context(Client()), stack.enter_context(SimNode())
        stage = Stage(sim.arm, sim.advance, client, nodes=nodes, idle=_IDLE)
        stage.wait(lambda: client.teach_ready and client.guide_ready, "the nodes to start")
        yield stage


def _new_folder(parent: Path) -> Path:
    """`demos`, or `demos_2` and so on where earlier runs have left theirs."""
    names = chain(["demos"], (f"demos_{number}" for number in count(2)))
    folder = next(parent / name for name in names if not (parent / name).exists())
    folder.mkdir()
    return folder
