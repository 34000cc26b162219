"""Writing the task that a guide was learned with, for a user to edit."""

import yaml
from msgspec.structs import asdict

from poe_control.files import PathLike, write_bytes
from poe_control.guide.guide import Guide
from poe_control.robot.loading import built_in_robots, load_robot
from poe_control.robot.thresholds import Thresholds


def save_task(guide: Guide, path: PathLike) -> None:
    """Write the experts that were given or found as a task file."""
    task, name, advice = guide.training.task, guide.robot.name, ""
    if guide.thresholds != Thresholds() or task.get("experts") == "learn":
        task = {"thresholds": asdict(guide.thresholds)} | task
    if (
        name in built_in_robots()
        and load_robot(name).with_thresholds(guide.thresholds) == guide.robot
    ):
        task = {"robot": name} | task
    elif "robot" not in task:
        advice = (
            f"# For the robot {name!r}. Give its file with --robot, or here as `robot: FILE`.\n"
        )
    if task.get("experts") == "learn":
        advice += "# The experts were found automatically. Only the thresholds can be edited.\n"
    text = yaml.safe_dump(task, sort_keys=False, default_flow_style=None, width=100)
    write_bytes(path, (advice + text).encode())
