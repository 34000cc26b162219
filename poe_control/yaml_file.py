"""YAML as people write it."""

from typing import Any

import yaml

from poe_control.errors import InputError
from poe_control.files import PathLike, read_bytes


def read_yaml(path: PathLike) -> Any:
    try:
        return yaml.safe_load(read_bytes(path))
    except yaml.YAMLError as error:
        raise InputError(f"{path}: not valid YAML: {error}") from None
