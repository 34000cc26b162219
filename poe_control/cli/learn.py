from pathlib import Path
from typing import Any

import click

import poe_control
from poe_control.files import protect


@click.command()
@click.argument("demos", metavar="DEMO...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="GUIDE", required=True, help="The guide file to write.")
@click.option("--task", metavar="YAML", help="The experts to learn. Without it, they are found.")
@click.option("--robot", metavar="panda|fr3|URDF", help="By default the task's, else panda.")
@click.option("--tool", metavar="LINK", help="Use the joints up to this link, and lock the rest.")
@click.option("--columns", metavar="1-7", help="The joints' columns, counted from 0.")
@click.option("--degrees", is_flag=True, help="The files hold degrees.")
@click.option("--topic", metavar="NAME", help="A bag's topic or a file's array. `*` matches any.")
@click.option("--situations", is_flag=True, help="Each DEMO is another placement of the task.")
@click.option("--save-task", metavar="YAML", help="Also write the experts as a task file to edit.")
@click.option(
    "--method",
    type=click.Choice(["joint", "independent", "contrastive_divergence"]),
    default="joint",
    help="By default joint. The others are baselines.",
)
@click.option("--seed", type=int, default=0, help="The same seed repeats a run.")
def command(demos: tuple[str, ...], output: str, save_task: str | None, **options: Any) -> None:
    """Train a guide on demonstrations: files, bags or folders."""
    protect([*demos, options["task"], options["robot"]], [output, save_task])
    guide = poe_control.learn(demos, progress=True, **options)
    # Only now is it known which files of a folder are recordings. A guide may lie among them.
    read = (Path(demo, name) for demo in demos for name in guide.training.sources)
    protect((path for path in read if path.is_file()), [output, save_task])
    poe_control.save_guide(guide, output)
    if save_task:
        poe_control.save_task(guide, save_task)
    click.echo(f"{poe_control.explain(guide)}\n\nWrote {output}".encode())
