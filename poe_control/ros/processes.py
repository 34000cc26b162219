"""Nodes as child processes, which end with their parent however that ends."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

# Ctrl-C is for the parent, which then ends its nodes. They stay in its session: Linux may share the
# processor equally among sessions, and training would then not give way to the guide node.
_OWN_GROUP: dict[str, Any] = (
    {"process_group": 0} if sys.version_info >= (3, 11) else {"preexec_fn": os.setpgrp}
)


def local_environment() -> dict[str, str]:
    """Variables that keep DDS on this computer."""
    if os.environ.get("ROS_DISTRO") == "humble":
        return {"ROS_LOCALHOST_ONLY": "1"}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


@contextmanager
def private_domain() -> Iterator[None]:
    """Inside, nodes stay on this computer, in a DDS domain away from the usual ones."""
    before = dict(os.environ)
    for reaching_out in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(reaching_out, None)
    os.environ.update(local_environment(), ROS_DOMAIN_ID=str(60 + os.getpid() % 40))
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


class NodeProcess:
    """`poe-control node NAME`, as a context manager.

    Args:
        ros_arguments: As they would follow the command, from `--ros-args` on.
        log: Takes the node's output, which otherwise goes where ours does.
        prefix: A command to run it under, such as `ip netns exec HOST`.
    """

    def __init__(
        self,
        name: str,
        parameters: Mapping[str, object],
        *,
        ros_arguments: Sequence[str] = (),
        log: IO[bytes] | None = None,
        prefix: Sequence[str] = (),
    ) -> None:
        self.name = name
        command = [*prefix, sys.executable, "-m", "poe_control", "node", name, "--until-eof"]
        self.process = subprocess.Popen(
            [*command, *parameter_arguments(parameters), *ros_arguments],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            env=os.environ | {"PYTHONSAFEPATH": "1"},
            **_OWN_GROUP,
        )

    def __enter__(self) -> "NodeProcess":
        return self

    def __exit__(self, *exception: object) -> None:
        assert self.process.stdin is not None
        self.process.stdin.close()  # Which the node takes as its cue to end.
        self.process.send_signal(signal.SIGCONT)
        try:
            self.process.wait(timeout=10)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()


def parameter_arguments(parameters: Mapping[str, object]) -> list[str]:
    """ROS arguments that set each parameter that is not None."""
    arguments = ["--ros-args"]
    for name, value in parameters.items():
        if value is not None:
            plain = str(value) if isinstance(value, Path) else value
            arguments += ["-p", f"{name}:={json.dumps(plain, ensure_ascii=False)}"]
    return arguments
