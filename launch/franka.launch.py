"""A Panda or an FR3 through its driver. The arm starts floating."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from launch import LaunchDescription
from poe_control.resources import resource
from poe_control.ros.bringup import actions, arguments
from poe_control.ros.bringup.descriptions import franka_urdf
from poe_control.ros.bringup.drivers import choose_driver, find_driver, known_drivers, need_gripper
from poe_control.ros.bringup.equipment import equip
from poe_control.ros.bringup.franka_settings import read_franka_settings
from poe_control.ros.bringup.scratch import scratch_path
from poe_control.ros.bringup.supervision import supervised


def gripper(context, name, base, started):
    need_gripper()
    node = Node(
        package="franka_gripper",
        executable="franka_gripper_node",
        name=name,
        namespace=arguments.namespace_of(context),
        parameters=[
            {
                "robot_ip": actions.text(context.launch_configurations["robot_ip"]),
                "joint_names": [f"{base}_finger_joint{n}" for n in (1, 2)],
                "state_publish_rate": 15,
            }
        ],
        output="screen",
    )
    advice = "Check robot_ip and the hand's cable. For an arm with no hand, pass hand:=false."
    return supervised("The gripper's node", node, until=started, advice=advice)


def start(context):
    given = context.launch_configurations
    franka = read_franka_settings(given["franka_settings"])
    arm = equip(
        given["robot"] or choose_driver(given["driver"], "").robots[0],
        hand=given["hand"] == "true",
        payload=franka.payload,
    )
    driver = choose_driver(given["driver"], arm.base)
    urdf = franka_urdf(arm, driver, robot_ip=given["robot_ip"], driver_share=find_driver(driver))
    settings = arguments.given_settings(context, gravity=False)  # The robot carries its own weight.
    franka.collision.check_above(settings.law)
    plan = franka.plan(driver, arm.effector, gripper=given["gripper"] == "true")
    manager = Node(
        package=driver.manager[0],
        executable=driver.manager[1],
        namespace=arguments.namespace_of(context),
        # Humble's manager reads the description from a parameter, and later ones from the topic.
        parameters=[
            resource("config/controller_manager.yaml"),
            {"robot_description": actions.text(urdf)},
        ],
        output="screen",
    )
    started = scratch_path("started")
    return [
        *actions.state_publisher(context, urdf),
        *supervised("The controller manager", manager),
        *(gripper(context, plan.gripper.node, arm.base, started) if plan.gripper else []),
        *actions.guide_actions(context, arm.source, settings, driver=plan, started=started),
    ]


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "robot_ip", description="The address of the robot's control box."
            ),
            arguments.argument(
                "driver",
                "",
                f"One of {', '.join(known_drivers())}. By default, the first for the robot.",
            ),
            arguments.switch(
                "gripper", True, "Start the driver's gripper node, if there is a hand."
            ),
            *arguments.franka_arguments(),
            *arguments.common_arguments(
                robot="",
                robot_help="panda, fr3, or a YAML file that adds a tool to one. "
                "By default the driver's, else panda.",
            ),
            OpaqueFunction(function=start),
        ]
    )
