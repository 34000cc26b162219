"""A Panda or an FR3 in Gazebo Harmonic. The arm starts floating, and sim/push pushes it."""

import os
from itertools import count, filterfalse
from pathlib import Path

from ament_index_python import get_packages_with_prefixes
from launch.actions import ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from launch import LaunchDescription
from poe_control.errors import InputError
from poe_control.ros.bringup import actions, arguments
from poe_control.ros.bringup.descriptions import gazebo_urdf, gazebo_world
from poe_control.ros.bringup.equipment import equip
from poe_control.ros.bringup.scratch import scratch_file
from poe_control.ros.bringup.supervision import supervised


def plugin_path():
    """Where Gazebo finds gz_ros2_control and our own systems."""
    prefixes = get_packages_with_prefixes()
    for package in ("gz_ros2_control", "ros_gz_bridge"):
        if package not in prefixes:
            raise InputError(f"{package} is not installed. Run rosdep install, then build again.")
    if not Path(prefixes["poe_control"], "lib/libpoe_control_gazebo.so").is_file():
        raise InputError(
            "poe_control was built without Gazebo. Build it again: "
            "colcon build --packages-select poe_control --cmake-force-configure"
        )
    folders = [f"{prefixes[package]}/lib" for package in ("gz_ros2_control", "poe_control")]
    return os.pathsep.join(filter(None, [*folders, os.environ.get("GZ_SIM_SYSTEM_PLUGIN_PATH")]))


def leave(event, context):
    return Shutdown(reason="Gazebo was closed") if event.returncode == 0 else None


def demo(context):
    """A hand that teaches a guide, into a folder that holds no one's demonstrations."""
    folders = (Path(f"demo_output/gazebo_{number}") for number in count(1))
    folder = next(filterfalse(Path.exists, folders))
    context.launch_configurations["demos_dir"] = str(folder / "demos")
    hand = actions.command(context, "demo", "demo", "--connect", "-o", str(folder))
    return supervised("The demo", hand)


def start(context):
    given = context.launch_configurations
    arm = equip(given["robot"], hand=given["hand"] == "true")
    # Gazebo applies the torque as it is, so the controller carries the arm's weight.
    settings = arguments.given_settings(context, gravity=True, ideal=True)

    namespace = arguments.namespace_of(context)
    push_topic = namespace.rstrip("/") + "/sim/push"
    urdf = gazebo_urdf(arm, namespace=namespace, push_topic=push_topic)
    world = gazebo_world(
        scratch_file("arm.urdf", urdf),
        real_time_factor=arguments.positive_number(context, "real_time_factor"),
    )
    world_file = scratch_file("world.sdf", world)
    environment = {"GZ_SIM_SYSTEM_PLUGIN_PATH": plugin_path()}

    def gazebo(name, *options):
        process = ExecuteProcess(
            cmd=["gz", "sim", *options],
            name=name,
            additional_env=environment,
            output="screen",
            on_exit=leave,
        )
        return supervised(name, process)

    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        namespace=namespace,
        arguments=[
            "/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock",
            f"{push_topic}@geometry_msgs/msg/WrenchStamped]gz.msgs.Wrench",
        ],
    )
    return [
        *actions.state_publisher(context, urdf, use_sim_time=True),
        *gazebo("gazebo", "-s", "-r", str(world_file)),
        *(gazebo("gazebo_window", "-g") if given["gui"] == "true" else []),
        *supervised("ros_gz_bridge", bridge),
        *(demo(context) if given["demo"] == "true" else []),
        *actions.guide_actions(context, arm.source, settings, use_sim_time=True),
    ]


def generate_launch_description():
    return LaunchDescription(
        [
            *arguments.common_arguments(
                robot="panda",
                robot_help="panda, fr3, or a YAML file that adds a tool to one.",
                lockstep=True,
            ),
            arguments.switch("hand", True, "Whether the Franka Hand is mounted."),
            arguments.switch("demo", False, "Let a simulated hand teach a guide, and enable it."),
            arguments.switch("gui", True, "Open Gazebo's window."),
            arguments.argument(
                "real_time_factor", "1", "Below 1, time runs slower than the clock."
            ),
            OpaqueFunction(function=start),
        ]
    )
