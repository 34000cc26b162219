"""A Panda or an FR3 in Gazebo Harmonic. The arm starts floating, and sim/push pushes it."""

import os

from ament_index_python import get_packages_with_prefixes
from launch.actions import ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from launch import LaunchDescription
from poe_control import load_robot
from poe_control.errors import InputError, UnknownNameError
from poe_control.ros.bringup import actions
from poe_control.ros.bringup.descriptions import gazebo_urdf, gazebo_world

ROBOTS = ("panda", "fr3")


def plugin_path():
    """Where Gazebo finds gz_ros2_control and the simulated hand."""
    prefixes = get_packages_with_prefixes()
    for package in ("gz_ros2_control", "ros_gz_bridge"):
        if package not in prefixes:
            raise InputError(f"{package} is not installed. Run rosdep install, then build again.")
    folders = [f"{prefixes[package]}/lib" for package in ("gz_ros2_control", "poe_control")]
    return os.pathsep.join(filter(None, [*folders, os.environ.get("GZ_SIM_SYSTEM_PLUGIN_PATH")]))


def leave(event, context):
    actions.stop_on_failure(event, context)
    return Shutdown(reason="Gazebo was closed")


def start(context):
    given = context.launch_configurations
    if given["robot"] not in ROBOTS:
        raise UnknownNameError("robot", given["robot"], ROBOTS)
    robot = load_robot(given["robot"])
    # Gazebo applies the torque as it is, so the controller carries the arm's weight. A URDF has no
    # rotors, and damping that counted on them would shake the light wrist.
    settings = actions.given_settings(context, gravity=True, rotors=False)

    namespace = actions.namespace_of(context)
    push_topic = namespace.rstrip("/") + "/sim/push"
    urdf = gazebo_urdf(given["robot"], namespace=namespace, push_topic=push_topic)
    world = gazebo_world(
        actions.scratch_file("arm.urdf", urdf),
        real_time_factor=actions.positive_number(context, "real_time_factor"),
    )
    world_file = actions.scratch_file("world.sdf", world)
    environment = {"GZ_SIM_SYSTEM_PLUGIN_PATH": plugin_path()}

    def gazebo(name, *arguments):
        return ExecuteProcess(
            cmd=["gz", "sim", *arguments],
            name=name,
            additional_env=environment,
            output="screen",
            on_exit=leave,
        )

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
        actions.state_publisher(context, urdf, use_sim_time=True),
        gazebo("gazebo", "-s", "-r", str(world_file)),
        *([gazebo("gazebo_window", "-g")] if given["gui"] == "true" else []),
        bridge,
        *actions.guide_actions(context, given["robot"], robot, settings, use_sim_time=True),
    ]


def generate_launch_description():
    return LaunchDescription(
        [
            *actions.common_arguments(robot="panda", robot_help="panda or fr3.", lockstep=True),
            actions.switch("gui", True, "Open Gazebo's window."),
            actions.argument("real_time_factor", "1", "Below 1, time runs slower than the clock."),
            OpaqueFunction(function=start),
        ]
    )
