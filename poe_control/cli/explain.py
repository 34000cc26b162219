"""`poe-control explain`."""

import click

import poe_control


@click.command("explain")
@click.argument("guide")
@click.option("--json", "as_json", is_flag=True, help="Give JSON, with numbers in SI units.")
def command(guide: str, as_json: bool) -> None:
    """Say what a guide holds and what it leaves free."""
    explanation = poe_control.explain(guide)
    text = explanation.to_json() if as_json else str(explanation)
    click.echo(text.encode())  # As UTF-8, which has the signs that a legacy locale lacks.
