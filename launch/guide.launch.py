"""The controller and our nodes, for a controller manager that already runs, here or elsewhere."""

from launch.actions import OpaqueFunction

from launch import LaunchDescription
from poe_control.ros.bringup import actions, arguments
from poe_control.ros.bringup.drivers import choose_driver
from poe_control.ros.bringup.equipment import equip
from poe_control.ros.bringup.franka_settings import read_franka_settings


def start(context):
    given = context.launch_configurations
    settings = arguments.given_settings(context, gravity=given["gravity"] == "true")
    source, plan = given["robot"], None
    if given["driver"] or given["hand"] == "false":
        franka = read_franka_settings(given["franka_settings"])
        arm = equip(source, hand=given["hand"] == "true", payload=franka.payload)
        source = arm.source
        if given["driver"]:
            franka.collision.check_above(settings.law)
            plan = franka.plan(choose_driver(given["driver"], arm.base), arm.effector)
    return actions.guide_actions(
        context, source, settings, manager=given["controller_manager"], driver=plan
    )


def generate_launch_description():
    return LaunchDescription(
        [
            *arguments.common_arguments(
                robot="panda", robot_help="panda, fr3, a URDF, or a YAML file as in config/robots."
            ),
            arguments.argument(
                "controller_manager", "controller_manager", "Its node's name, in the namespace."
            ),
            arguments.switch(
                "gravity",
                False,
                "Add the torque that carries the arm's weight. Never on a Franka: it adds its own.",
            ),
            arguments.argument(
                "driver", "", "The Franka driver that runs there, to set up and recover the robot."
            ),
            arguments.argument("robot_ip", "", "The robot's address, for the Pilot's buttons."),
            *arguments.franka_arguments(),
            OpaqueFunction(function=start),
        ]
    )
