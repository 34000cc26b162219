"""The Franka drivers, as config/drivers.yaml lists them."""

import xml.etree.ElementTree as ET
from pathlib import Path

import msgspec

from poe_control.errors import InputError, UnknownNameError
from poe_control.resources import resource
from poe_control.ros.bringup.plan import DriverCall
from poe_control.yaml_file import read_yaml


class Driver(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A ros2_control hardware plugin that drives a Franka.

    Attributes:
        install: What to tell someone who does not have it.
        package: The package that holds `plugin`.
        xacro: The driver's own <ros2_control> macro, in the package's share folder.
        manager: The package and executable of the controller manager that it is run with.
        setters: The node that serves `set_load` and `set_full_collision_behavior`.
        recovery: The service or action that clears the robot's error.
        hardware: The hardware component, if the driver deactivates it at an error.
        gripper: The name that the driver's own launch files give its gripper node.
    """

    name: str
    robots: list[str]
    install: str
    package: str
    plugin: str
    xacro: str | None = None
    manager: tuple[str, str]
    setters: str | None = None
    recovery: DriverCall | None = None
    hardware: str | None = None
    gripper: str | None = None


def known_drivers() -> dict[str, Driver]:
    entries = read_yaml(resource("config/drivers.yaml"))
    return {name: msgspec.convert({"name": name, **entries[name]}, Driver) for name in entries}


def choose_driver(name: str, robot: str) -> Driver:
    """The driver of that name, or with no name the robot's usual one. Either may be empty."""
    drivers = known_drivers()
    if name and name not in drivers:
        raise UnknownNameError("driver", name, drivers)
    able = [driver for driver in drivers.values() if not robot or robot in driver.robots]
    if not able:
        robots = {robot for driver in drivers.values() for robot in driver.robots}
        raise UnknownNameError("robot", robot, sorted(robots))
    if name and drivers[name] not in able:
        others = " or ".join(f"driver:={driver.name}" for driver in able)
        raise InputError(f"{name} does not drive the {robot}. Use {others}.")
    return drivers[name] if name else able[0]


def find_driver(driver: Driver) -> Path:
    """The share folder of the driver's package, provided that this very driver is installed."""
    from ament_index_python import get_packages_with_prefixes

    def missing(reason: str) -> InputError:
        return InputError(
            f"driver {driver.name} is not installed: {reason}. "
            f"Install {driver.install}, and source its workspace."
        )

    prefixes = get_packages_with_prefixes()
    for package in (driver.package, driver.manager[0]):
        if package not in prefixes:
            raise missing(f"there is no package {package}")
    share = Path(prefixes[driver.package]) / "share" / driver.package
    offered = {
        plugin.get("name")
        for file in share.glob("*.xml")
        for plugin in ET.parse(file).iter("class")
    }
    if driver.plugin not in offered or (driver.xacro and not (share / driver.xacro).is_file()):
        raise missing(f"{share} belongs to another driver, or to an older release")
    return share


def need_gripper() -> None:
    from ament_index_python import get_packages_with_prefixes

    if "franka_gripper" not in get_packages_with_prefixes():
        raise InputError(
            "the driver's package franka_gripper is not built. Build it, or pass gripper:=false."
        )
