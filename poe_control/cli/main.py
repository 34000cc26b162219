"""The table of commands, and how a user's mistake is shown."""

import logging
from importlib import import_module
from typing import Any

import click

from poe_control import __version__
from poe_control.errors import InputError

# Each is the function `command` of the module of that name in this package.
COMMANDS = (
    "demo",
    "learn",
    "explain",
    "report",
    "check",
    "sample",
    "simulate",
    "sim",
    "cover",
    "node",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return import_module(f"{__package__}.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="poe-control")
def main() -> None:
    """Show an arm some good poses. It holds what they had in common and leaves the rest free."""
    logging.basicConfig(format="%(levelname)s: %(message)s")
