"""What happens in the demo: the task of the first figure of Pignat, Silvério and Calinon."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from itertools import chain, count
from pathlib import Path

import numpy as np

from poe_control.errors import InputError
from poe_control.files import PathLike
from poe_control.guide.storage import load_guide, save_guide
from poe_control.resources import resource
from poe_control.ros.client import Client
from poe_control.ros.demo import hand
from poe_control.ros.demo.outcome import Outcome
from poe_control.ros.demo.stage import Stage
from poe_control.ros.processes import NodeProcess, parameter_arguments, private_domain
from poe_control.ros.running import ros_running
from poe_control.ros.sim_node import SimNode

_POSES = 30
_PRESS = 10.0  # N
_WANDER = 8.0  # s
_PACING = {"speed": 0, "state_period": 0.01, "patience": 30}


def perform(output: PathLike, seed: int, say: Callable[[str], None]) -> Outcome:
    folder = Path(output)
    demos = _new_folder(folder)
    # Apart twice over, so that no real arm can hear these nodes.
    apart = ["--ros-args", "-r", f"__ns:=/demo_{os.getpid()}"]
    parameters: dict[str, dict[str, object]] = {
        "teach": {"task": resource("config/tasks/level_and_pointing.yaml"), "demos_dir": demos},
        "guide": {"robot": "panda"},
    }
    quiet = ["--log-level", "warn"]
    with private_domain(), ExitStack() as stack:
        say("Starting the simulator, the teach node and the guide node.")
        nodes = [
            stack.enter_context(NodeProcess(name, given, ros_arguments=apart + quiet))
            for name, given in parameters.items()
        ]
        stack.enter_context(ros_running(parameter_arguments(_PACING) + apart))
        client = stack.enter_context(Client())
        stage = Stage(stack.enter_context(SimNode()), nodes)
        stage.wait(lambda: client.teach_ready and client.guide_ready, "it was ready")
        return _teach_and_guide(stage, client, demos, np.random.default_rng(seed), say)


def _teach_and_guide(
    stage: Stage,
    client: Client,
    demos: Path,
    generator: np.random.Generator,
    say: Callable[[str], None],
) -> Outcome:
    arm, middle, shown = stage.arm, hand.aiming(hand.MIDDLE), []
    say(
        f"\n1. Teach. A simulated hand moves the floating arm through {_POSES} poses, each about "
        f"{hand.HEIGHT} m high\n   and pointing at {tuple(hand.TARGET.tolist())} m."
    )
    stage.carry(middle, 2.0)
    for pose in hand.good_poses(_POSES, generator):
        stage.carry(pose, 0.8)
        stage.reply(client.teach("capture"))
        shown.append(arm.tool_position.copy())
    stage.carry(middle, 1.0)

    say("\n2. Learn. The teach node is given only the joint angles and the kinds of expert.\n")
    say(stage.reply(client.teach("learn")))
    guide = load_guide(max((demos / "guides").glob("*.json")))
    save_guide(guide, demos.parent / "guide.json")

    say("\n3. Guide.")
    stage.reply(client.enable())
    stage.wait(lambda: arm.law.status().mode == "guiding", "the guide took hold")
    stage.press([0, 0, 0], 1.5)
    before = arm.tool_position[2]
    stage.press([0, 0, -_PRESS], 2.0)
    sag = float(before - arm.tool_position[2])
    say(
        f"   Pressed into the plane with {_PRESS:.0f} N, the tool sank {1000 * sag:.1f} mm: "
        f"{_PRESS / sag:.0f} N/m."
    )
    stage.carry(middle, 1.0)
    guided = stage.wander(_WANDER)
    say(f"   Led carelessly, it {guided}.")

    stage.reply(client.enable(False))
    stage.carry(middle, 1.5)
    floating = stage.wander(_WANDER)
    say(f"   With no guide, it {floating}.")
    return Outcome(guide, np.array(shown), _PRESS, sag, guided, floating, demos.parent / "demo.png")


def _new_folder(parent: Path) -> Path:
    """`demos`, or `demos_2` and so on where earlier runs have left theirs."""
    names = chain(["demos"], (f"demos_{number}" for number in count(2)))
    folder = next(parent / name for name in names if not (parent / name).exists())
    try:
        folder.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"{parent}: cannot be written: {error.strerror}.") from None
    return folder
