"""`poe-control node`."""

import os

import click


class RosCommand(click.Command):
    """Keeps all from `--ros-args` on away from click, and passes it on as `ros_arguments`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        split = args.index("--ros-args") if "--ros-args" in args else len(args)
        rest = super().parse_args(ctx, args[:split])
        ctx.params["ros_arguments"] = args[split:]
        return rest

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [*super().collect_usage_pieces(ctx), "[--ros-args ...]"]


@click.command("node", cls=RosCommand)
@click.argument("name", type=click.Choice(["teach", "guide", "sim", "buttons", "page"]))
@click.option("--until-eof", is_flag=True, hidden=True)
def command(name: str, until_eof: bool, ros_arguments: list[str]) -> None:
    """Run one ROS node.

    For example: poe-control node guide --ros-args -p guide:=guide.json -p firmness:=2
    """
    # The matrices are small, and idle threads would spin on the cores that the guide node needs.
    for pool in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(pool, "1")
    from poe_control.ros import extras

    extras.require("ros", *{"sim": ["sim"], "page": ["web"]}.get(name, []))
    from poe_control.ros.main import run_node

    run_node(name, ros_arguments, until_eof=until_eof)
