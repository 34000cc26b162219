import math

import click

import poe_control
from poe_control.files import protect, write_csv


class _Numbers(click.ParamType):
    name = "numbers"

    def convert(
        self, value: str, param: click.Parameter | None, ctx: click.Context | None
    ) -> list[float]:
        try:
            return [float(part) for part in value.split(",")]
        except ValueError:
            self.fail(f"{value!r}. Give numbers with commas between them, as in 0,0,-10.")


@click.command()
@click.argument("path", metavar="GUIDE")
@click.option("-o", "--output", metavar="CSV", required=True, help="A row a tick.")
@click.option("--seconds", type=float, required=True, help="How long to run.")
@click.option("--start", type=_Numbers(), metavar="Q1,…", help="By default, a pose on the guide.")
@click.option(
    "--push",
    type=_Numbers(),
    metavar="FX,FY,FZ",
    help="N, in the base frame, on the tool from 1 s on.",
)
@click.option("--situation", metavar="NAME", help="By default the first.")
@click.option("--play", is_flag=True, help="Play the guide's motion from the first tick.")
@click.option("--realistic", is_flag=True, help="Add the friction, noise and delay of a real arm.")
@click.option(
    "--gains-stop-at", type=float, default=math.inf, metavar="S", help="Send no gains from then on."
)
@click.option("--config", metavar="YAML", help="Settings, as in config/control.yaml.")
def command(
    path: str,
    output: str,
    seconds: float,
    start: list[float] | None,
    push: list[float] | None,
    situation: str | None,
    play: bool,
    realistic: bool,
    gains_stop_at: float,
    config: str | None,
) -> None:
    """Run a guide on the simulated arm, with no ROS, repeatably."""
    import numpy as np

    protect([path, config], [output])
    guide = poe_control.load_guide(path)
    run = poe_control.simulate(
        guide,
        seconds=seconds,
        start=start,
        push=push,
        situation=situation,
        play=play,
        realistic=realistic,
        gains_stop_at=gains_stop_at,
        settings=poe_control.load_settings(config),
    )
    kinds = ("position", "velocity", "torque")
    header = ["time", *(f"{joint}_{kind}" for kind in kinds for joint in guide.robot.joints)]
    write_csv(
        output, header, np.column_stack((run.times, run.positions, run.velocities, run.torques))
    )
