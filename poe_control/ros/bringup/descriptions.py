"""The URDFs and the Gazebo world, expanded from urdf/."""

from pathlib import Path

import xacro

from poe_control.resources import resource
from poe_control.robot.end_effector import mount_on_urdf
from poe_control.ros.bringup.drivers import Driver
from poe_control.ros.bringup.equipment import Equipment


def franka_urdf(arm: Equipment, driver: Driver, *, robot_ip: str, driver_share: Path) -> str:
    """The arm with the <ros2_control> element that this driver expects."""
    return _equipped(
        "franka.urdf.xacro",
        arm,
        driver=driver.name,
        plugin=driver.plugin,
        robot_ip=robot_ip,
        driver_xacro=str(driver_share / (driver.xacro or "")),
    )


def gazebo_urdf(arm: Equipment, *, namespace: str, push_topic: str) -> str:
    """The arm with gz_ros2_control in `namespace`, and a hand on the Gazebo topic `push_topic`."""
    model = arm.robot.model()
    tool = model.frames[model.getFrameId(arm.robot.tool)]
    return _equipped(
        "gazebo.urdf.xacro",
        arm,
        namespace=namespace,
        push_topic=push_topic,
        tool_offset=" ".join(f"{x:.9g}" for x in tool.placement.translation),
    )


def gazebo_world(model: Path, *, real_time_factor: float = 1.0) -> str:
    """The world, with the URDF file `model` in it."""
    return _expand("world.sdf.xacro", model=model.as_uri(), real_time_factor=str(real_time_factor))


def _equipped(name: str, arm: Equipment, /, **arguments: str) -> str:
    bare = _expand(name, robot=arm.base, **arguments)
    return mount_on_urdf(bare, f"{arm.base}_link8", arm.effector)


def _expand(name: str, /, **arguments: str) -> str:
    return xacro.process_file(str(resource("urdf") / name), mappings=arguments).toxml()
