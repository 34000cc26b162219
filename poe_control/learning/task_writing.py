"""Writing the task that a guide was learned with, for a user to edit."""

import yaml

from poe_control.files import PathLike, write_bytes
from poe_control.guide.guide import Guide


def save_task(guide: Guide, path: PathLike) -> None:
    text = yaml.safe_dump(guide.training.task, sort_keys=False, default_flow_style=None, width=100)
    write_bytes(path, text.encode())
