"""What to say to someone who installed without the optional parts."""

from importlib.util import find_spec

from poe_control.errors import InputError

_MODULES = {"ros": "rclpy", "sim": "mujoco", "pilot": "websockets", "web": "viser"}


def require(*extras: str) -> None:
    if missing := [extra for extra in extras if find_spec(_MODULES[extra]) is None]:
        modules = " and ".join(_MODULES[extra] for extra in missing)
        instead = " Where ROS 2 is installed, source it and leave `ros` out." * ("ros" in missing)
        raise InputError(
            f"this needs {modules}. Install poe_control again with [{','.join(missing)}]: "
            f'in its folder, pip install ".[{",".join(missing)}]".{instead}'
        )
