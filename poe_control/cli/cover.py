from typing import Any

import click

import poe_control
from poe_control.files import protect, write_csv


@click.command(context_settings={"show_default": True})
@click.argument("path", metavar="GUIDE")
@click.option("-o", "--output", metavar="CSV", required=True, help="Time, then the joints.")
@click.option("--seconds", type=float, required=True, help="The trajectory's duration.")
@click.option(
    "--space",
    type=click.Choice(["task", "joints"]),
    default="task",
    help="Cover where the tool may be, or where the joints may be.",
)
@click.option(
    "--radius", type=float, help="The sensor's σ, in m or rad. By default a fifth of the spread."
)
@click.option(
    "--speed", type=float, default=0.4, help="The share of the joints' speed limits to use."
)
@click.option("--acceleration", type=float, default=2.0, help="Of each joint at most, rad/s².")
@click.option("--save-guide", metavar="GUIDE", help="Also write a guide that plays it compliantly.")
@click.option("--situation", metavar="NAME", help="By default the first.")
@click.option("--fixture", metavar="NAME", help="The one to cover, if the guide has several.")
@click.option("--seed", type=int, default=0, help="The same seed repeats a run.")
def command(path: str, output: str, save_guide: str | None, **options: Any) -> None:
    """Plan a trajectory that visits a guide's product evenly."""
    import numpy as np

    protect([path], [output, save_guide])
    guide = poe_control.load_guide(path)
    coverage = poe_control.cover(guide, **options)
    write_csv(
        output, ["time", *guide.robot.joints], np.column_stack([coverage.times, coverage.positions])
    )
    if save_guide:
        poe_control.save_guide(coverage.guide, save_guide)
