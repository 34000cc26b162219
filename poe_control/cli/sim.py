"""`poe-control sim`."""

from typing import Any

import click

from poe_control.cli.node import RosCommand


@click.command("sim", cls=RosCommand)
@click.argument("guide", required=False)
@click.option("--viewer", is_flag=True, help="Open a window, in which the mouse is the hand.")
@click.option("--web", is_flag=True, help="Also serve the teaching page.")
@click.option("--port", type=click.IntRange(0, 65535), help="The page's port. By default 8080.")
@click.option("--host", metavar="ADDRESS", help="Serve the page to other computers, with a token.")
@click.option("--realistic", is_flag=True, help="Add the robot's friction, noise and delay.")
@click.option("--robot", metavar="panda|fr3|URDF", help="By default the guide's, or the task's.")
@click.option("--tool", metavar="LINK", help="Use the joints up to this link, and lock the rest.")
@click.option("--task", metavar="YAML", help="The experts to learn. By default they are found.")
@click.option("--demos-dir", metavar="DIR", default="demos", show_default=True)
@click.option("--situation", metavar="NAME", help="One of the guide's. By default its first.")
def command(guide: str | None, **options: Any) -> None:
    """Run the simulator and both nodes, live. The arm starts floating."""
    from poe_control.ros.live import run_sim

    run_sim(guide, **options)
