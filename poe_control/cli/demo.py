"""`poe-control demo`."""

from typing import Any

import click

from poe_control.cli.node import RosCommand


@click.command("demo", cls=RosCommand)
@click.option("-o", "--output", metavar="DIR", default="demo_output", show_default=True)
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, help="Picks what the simulated hand shows."
)
@click.option(
    "--poses", is_flag=True, help="Teach by separate poses and a task file, not by takes."
)
@click.option("--connect", is_flag=True, help="Use the simulator or Gazebo that is running.")
def command(output: str, seed: int, poses: bool, **running: Any) -> None:
    """Teach by a few takes, learn, guide and play in simulation, through the ROS nodes."""
    from poe_control.ros.demo.run import run_demo, run_motion_demo

    def say(text: str) -> None:
        click.echo(text.encode())

    if not poses:
        run_motion_demo(output, seed=seed, say=say, **running)
    elif any(running.values()):
        raise click.UsageError("--poses starts its own simulator: no --connect or --ros-args.")
    else:
        run_demo(output, seed=seed, say=say)
