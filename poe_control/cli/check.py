import click

import poe_control


@click.command()
@click.argument("path", metavar="GUIDE")
@click.option("--situation", metavar="NAME", help="By default all of them.")
@click.option("--firmness", type=float, metavar="N", help="The force at one standard deviation.")
@click.option("--config", metavar="YAML", help="Settings, as in config/control.yaml.")
def command(path: str, situation: str | None, firmness: float | None, config: str | None) -> None:
    """Report a guide's stiffness, worst force and margin for delay. Exits with 1 if unsafe."""
    from poe_control.control.settings import Settings, changed

    guide = poe_control.load_guide(path)
    settings = poe_control.load_settings(config)
    if firmness is not None:
        settings = Settings(law=settings.law, lqt=changed(settings.lqt, firmness=firmness))
    names = [each.name for each in guide.situations] if situation is None else [situation]
    safe = True
    for name in names:
        result = poe_control.check(guide, settings=settings, situation=name)
        click.echo(f"{name}:\n{result}\n" if len(names) > 1 else result)
        safe &= result.safe
    if not safe:
        click.get_current_context().exit(1)
