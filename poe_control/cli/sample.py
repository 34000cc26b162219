import click

import poe_control
from poe_control.files import protect, write_csv


@click.command()
@click.argument("path", metavar="GUIDE")
@click.option("-n", "count", type=click.IntRange(min=1), required=True, help="How many to draw.")
@click.option("-o", "--output", metavar="CSV", required=True, help="One column a joint.")
@click.option("--situation", metavar="NAME", help="By default the first.")
@click.option("--seed", type=int, default=0, help="The same seed repeats a run.")
def command(path: str, count: int, output: str, situation: str | None, seed: int) -> None:
    """Draw configurations from a guide's product."""
    protect([path], [output])
    guide = poe_control.load_guide(path)
    write_csv(
        output, guide.robot.joints, poe_control.sample(guide, count, situation=situation, seed=seed)
    )
