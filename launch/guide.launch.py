"""The controller and our nodes, for a controller manager that already runs, here or elsewhere."""

from launch.actions import OpaqueFunction

from launch import LaunchDescription
from poe_control import load_robot
from poe_control.ros.bringup import actions


def start(context):
    given = context.launch_configurations
    robot = load_robot(given["robot"])
    settings = actions.given_settings(context, gravity=given["gravity"] == "true")
    return actions.guide_actions(
        context, given["robot"], robot, settings, manager=given["controller_manager"]
    )


def generate_launch_description():
    return LaunchDescription(
        [
            *actions.common_arguments(
                robot="panda", robot_help="panda, fr3, a URDF, or a YAML file as in config/robots."
            ),
            actions.argument(
                "controller_manager", "controller_manager", "Its node's name, in the namespace."
            ),
            actions.switch(
                "gravity",
                False,
                "Add the torque that carries the arm's weight. Never on a Franka: it adds its own.",
            ),
            OpaqueFunction(function=start),
        ]
    )
