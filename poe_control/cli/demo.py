"""`poe-control demo`."""

import click


@click.command("demo")
@click.option("-o", "--output", metavar="DIR", default="demo_output", show_default=True)
@click.option("--seed", type=click.IntRange(min=0), default=0, help="Picks the poses shown.")
def command(output: str, seed: int) -> None:
    """Teach, learn and guide in simulation, through the ROS nodes."""
    from poe_control.ros.demo.run import run_demo

    run_demo(output, seed=seed, say=lambda text: click.echo(text.encode()))
