"""The demos' entry points, which can be imported without ROS."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from poe_control.errors import InputError
from poe_control.files import PathLike
from poe_control.guide.storage import save_guide
from poe_control.resources import resource
from poe_control.ros import extras
from poe_control.ros.demo.motion.outcome import MotionOutcome
from poe_control.ros.demo.poses.outcome import Outcome

_STARTING = "Starting the simulator, the teach node and the guide node."


def run_motion_demo(
    output: PathLike = "demo_output",
    *,
    seed: int = 0,
    connect: bool = False,
    ros_arguments: Sequence[str] = (),
    say: Callable[[str], None] = print,
) -> MotionOutcome:
    """Teach a simulated arm a pen stroke by a few takes, guide a hand along it, and play it.

    Args:
        output: Gets `guide.json`, `demo.png`, and the takes unless `connect` is set.
        seed: Picks the errors of the simulated hand.
        connect: Use the simulator or the Gazebo that is already running, and leave it guiding.
        ros_arguments: With `connect`, as they would follow a command, from `--ros-args` on.
        say: Is told what happens.
    """
    if ros_arguments and not connect:
        raise InputError("ROS arguments are only for a running simulator. Add --connect.")
    extras.require("ros", *["sim"] * (not connect))
    from poe_control.ros.demo.motion.plot import save_plot
    from poe_control.ros.demo.motion.script import perform

    folder = _made(output)
    if connect:
        from poe_control.ros.demo.running_simulator import running_simulator

        say("Looking for a running simulator, teach node and guide node.")
        simulator = running_simulator(ros_arguments)
    else:
        from poe_control.ros.demo.own_simulator import own_simulator

        say(_STARTING)
        simulator = own_simulator(folder)
    with simulator as stage:
        outcome = perform(stage, folder / "demo.png", np.random.default_rng(seed), say)
    save_plot(outcome)
    _save(outcome, say)
    return outcome


def run_demo(
    output: PathLike = "demo_output", *, seed: int = 0, say: Callable[[str], None] = print
) -> Outcome:
    """Teach a simulated Panda by poses to stay level while pointing at a target, and test that.

    The folder `output` gets the recordings, `guide.json` and `demo.png`. `seed` picks the poses
    that the simulated hand shows, and `say` is told what happens.
    """
    extras.require("ros", "sim")
    from poe_control.ros.demo.own_simulator import own_simulator
    from poe_control.ros.demo.poses.plot import save_plot
    from poe_control.ros.demo.poses.script import perform

    folder = _made(output)
    say(_STARTING)
    with own_simulator(folder, resource("config/tasks/level_and_pointing.yaml")) as stage:
        outcome = perform(stage, folder / "demo.png", np.random.default_rng(seed), say)
    save_plot(outcome)
    _save(outcome, say)
    return outcome


def _made(output: PathLike) -> Path:
    try:
        Path(output).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{output}: cannot be written: {error.strerror}.") from None
    return Path(output)


def _save(outcome: Outcome | MotionOutcome, say: Callable[[str], None]) -> None:
    save_guide(outcome.guide, path := outcome.plot.with_name("guide.json"))
    say(f"\nSaved {outcome.plot} and {path}")
