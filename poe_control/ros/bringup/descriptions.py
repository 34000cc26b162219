"""The URDFs and the Gazebo world, expanded from urdf/."""

from pathlib import Path

import xacro

from poe_control.resources import resource
from poe_control.ros.bringup.drivers import Driver


def franka_urdf(robot: str, driver: Driver, *, robot_ip: str, driver_share: Path) -> str:
    """The arm with the <ros2_control> element that this driver expects."""
    return _expand(
        "franka.urdf.xacro",
        robot=robot,
        driver=driver.name,
        plugin=driver.plugin,
        robot_ip=robot_ip,
        driver_xacro=str(driver_share / (driver.xacro or "")),
    )


def gazebo_urdf(robot: str, *, namespace: str, push_topic: str) -> str:
    """The arm with gz_ros2_control in `namespace`, and a hand on the Gazebo topic `push_topic`."""
    return _expand("gazebo.urdf.xacro", robot=robot, namespace=namespace, push_topic=push_topic)


def gazebo_world(model: Path, *, real_time_factor: float = 1.0) -> str:
    """The world, with the URDF file `model` in it."""
    return _expand("world.sdf.xacro", model=model.as_uri(), real_time_factor=str(real_time_factor))


def _expand(name: str, /, **arguments: str) -> str:
    return xacro.process_file(str(resource("urdf") / name), mappings=arguments).toxml()
