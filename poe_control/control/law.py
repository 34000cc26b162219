"""The torque law of include/poe_control/law.hpp, from Python."""

from typing import Any

import msgspec

from poe_control.control.native import description, native
from poe_control.control.settings import LawSettings
from poe_control.errors import InputError
from poe_control.robot.robot import Robot


def make_law(robot: Robot, settings: Any = None) -> Any:
    """A `poe_control::Law` with the given `LawSettings`. It has the C++ class's methods."""
    chosen = native.Settings()
    for name, value in msgspec.structs.asdict(settings or LawSettings()).items():
        setattr(chosen, name, value)
    try:
        return native.Law(description(robot), chosen)
    except ValueError as error:
        raise InputError(f"robot {robot.name!r} cannot be controlled: {error}.") from None
