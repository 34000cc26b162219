"""A Panda or an FR3 through its driver. The arm starts floating."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from launch import LaunchDescription
from poe_control import load_robot
from poe_control.resources import resource
from poe_control.ros.bringup import actions
from poe_control.ros.bringup.descriptions import franka_urdf
from poe_control.ros.bringup.drivers import choose_driver, find_driver, known_drivers
from poe_control.ros.bringup.franka_settings import read_franka_settings


def start(context):
    given = context.launch_configurations
    driver = choose_driver(given["driver"], given["robot"])
    name = given["robot"] or driver.robots[0]
    robot = load_robot(name)
    urdf = franka_urdf(name, driver, robot_ip=given["robot_ip"], driver_share=find_driver(driver))
    settings = actions.given_settings(context, gravity=False)  # The robot carries its own weight.
    franka = read_franka_settings(given["franka_settings"] or resource("config/franka.yaml"))
    franka.collision.check_above(settings.law)
    manager = Node(
        package=driver.manager[0],
        executable=driver.manager[1],
        namespace=actions.namespace_of(context),
        # Humble's manager reads the description from a parameter, and later ones from the topic.
        parameters=[
            resource("config/controller_manager.yaml"),
            {"robot_description": actions.text(urdf)},
        ],
        output="screen",
        on_exit=actions.stop_on_failure,
    )
    return [
        actions.state_publisher(context, urdf),
        manager,
        *actions.guide_actions(context, name, robot, settings, driver_calls=franka.calls(driver)),
    ]


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "robot_ip", description="The address of the robot's control box."
            ),
            actions.argument(
                "driver",
                "",
                f"One of {', '.join(known_drivers())}. By default, the first for the robot.",
            ),
            actions.argument(
                "franka_settings",
                "",
                "The payload and collision thresholds: a copy of config/franka.yaml.",
            ),
            *actions.common_arguments(
                robot="", robot_help="panda or fr3. By default the driver's, else panda."
            ),
            OpaqueFunction(function=start),
        ]
    )
