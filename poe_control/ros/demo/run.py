"""The demo's entry point, which can be imported without ROS."""

from collections.abc import Callable

from poe_control.files import PathLike
from poe_control.ros import extras
from poe_control.ros.demo.outcome import Outcome


def run_demo(
    output: PathLike = "demo_output", *, seed: int = 0, say: Callable[[str], None] = print
) -> Outcome:
    """Teach a simulated Panda to stay level while pointing at a target, and test the guide.

    The folder `output` gets the recordings, `guide.json` and `demo.png`. `seed` picks the poses
    that the simulated hand shows, and `say` is told what happens.
    """
    extras.require("ros", "sim")
    from poe_control.ros.demo.plot import save_plot
    from poe_control.ros.demo.script import perform

    outcome = perform(output, seed, say)
    save_plot(outcome)
    say(f"\nSaved {outcome.plot} and {outcome.plot.with_name('guide.json')}")
    return outcome
