"""`poe-control report`."""

import click

import poe_control
from poe_control.files import protect


@click.command("report")
@click.argument("guide")
@click.option("-o", "--output", metavar="HTML", required=True, help="The page to write.")
@click.option("--config", metavar="YAML", help="Settings, as in config/control.yaml.")
def command(guide: str, output: str, config: str | None) -> None:
    """Picture a guide and its demonstrations, in one HTML page."""
    protect([guide, config], [output])
    poe_control.write_report(guide, output, settings=poe_control.load_settings(config))
    click.echo(f"Wrote {output}")
