"""The processes that the three launch files share."""

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import msgspec
from launch.action import Action
from launch.launch_context import LaunchContext
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from poe_control.control.settings import Settings
from poe_control.errors import InputError
from poe_control.files import read_bytes
from poe_control.guide.storage import load_guide
from poe_control.resources import resource
from poe_control.robot.loading import load_robot
from poe_control.robot.robot import Robot
from poe_control.ros import extras
from poe_control.ros.bringup.arguments import namespace_of, positive_number
from poe_control.ros.bringup.plan import CONTROLLER, DriverPlan, StartPlan, controller_parameters
from poe_control.ros.bringup.scratch import scratch_file, scratch_path
from poe_control.ros.bringup.supervision import supervised
from poe_control.ros.parameters import told_settings


def text(value: str) -> ParameterValue:
    """A parameter that stays text, though it looks like a number or like YAML."""
    return ParameterValue(value, value_type=str)


def command(context: LaunchContext, name: str, *arguments: str, **options: Any) -> Node:
    """`poe-control` with these arguments, in the launch's namespace."""
    return Node(
        package="poe_control",
        executable="poe-control",
        exec_name=name,
        arguments=list(arguments),
        namespace=namespace_of(context),
        output="screen",
        **options,
    )


def state_publisher(
    context: LaunchContext, urdf: str, *, use_sim_time: bool = False
) -> list[Action]:
    """Publishes robot_description, and the links' poses from the controller's state."""
    node = Node(
        package="robot_state_publisher",
        executable="robot_state_publisher",
        namespace=namespace_of(context),
        parameters=[{"robot_description": text(urdf), "use_sim_time": use_sim_time}],
        remappings=[("joint_states", f"{CONTROLLER}/state")],
    )
    return supervised("robot_state_publisher", node)


def guide_actions(
    context: LaunchContext,
    robot_source: str,
    settings: Settings,
    *,
    manager: str = "controller_manager",
    driver: DriverPlan | None = None,
    use_sim_time: bool = False,
    started: Path | None = None,
) -> list[Action]:
    """The controller, our nodes, and RViz if it is wanted.

    Args:
        robot_source: What the nodes load the robot from.
        started: The file that is made when the start is over.
    """
    given = context.launch_configurations
    namespace = namespace_of(context)
    robot = load_robot(robot_source)
    started = started or scratch_path("started")
    _check_before_start(given["guide"], given["task"], robot)
    nodes = _node_parameters(given, settings)

    parameters = controller_parameters(robot, settings.law)
    parameters["state_period"] = positive_number(context, "state_period")
    parameters["lockstep"] = given["lockstep"] == "true"
    plan = StartPlan(
        manager=manager,
        nodes=list(nodes),
        driver=driver or DriverPlan(),
        started_file=str(started),
        restart=use_sim_time,
        parameters=parameters,
    )
    plan_file = scratch_file("plan.json", msgspec.json.encode(plan).decode())
    arm = Node(
        executable=sys.executable,
        exec_name="arm",
        arguments=["-m", "poe_control.ros.bringup.arm_node", str(plan_file)],
        namespace=namespace,
        output="screen",
    )
    actions = supervised("The arm node", arm, until=started)
    for name, own in nodes.items():
        # They take their time from the state's stamps, which costs less than following /clock.
        values: dict[Any, Any] = {
            key: text(value) if isinstance(value, str) else value
            for key, value in {"robot": robot_source, **own}.items()
        }
        node = command(context, name, "node", name, parameters=[values])
        actions += supervised(f"The {name} node", node, until=started)
    if given["rviz"] == "true":
        actions.append(
            Node(
                package="rviz2",
                executable="rviz2",
                namespace=namespace,
                arguments=["-d", str(resource("config/guide.rviz")), "-f", robot.links[0]],
                parameters=[{"use_sim_time": use_sim_time}],
            )
        )
    return actions


def _node_parameters(given: dict[str, str], settings: Settings) -> dict[str, dict[str, Any]]:
    """The nodes to start, each with its parameters. They convert and check the text themselves."""
    nodes: dict[str, dict[str, Any]] = {
        "teach": {"task": given["task"], "demos_dir": given["demos_dir"]},
        "guide": {
            "guide": given["guide"],
            **msgspec.structs.asdict(settings.lqt),
            **told_settings(settings.law),
        },
        "buttons": {
            "buttons": given["buttons"],
            "capture_when_still": given["capture_when_still"],
            "desk": given.get("robot_ip", ""),
            "desk_user": given.get("desk_user", ""),
            "desk_password_file": given.get("desk_password_file", ""),
        },
    }
    if given["web"] == "true":
        extras.require("web")
        nodes["page"] = {
            "buttons": given["buttons"],
            "host": given["web_host"],
            "port": given["web_port"],
            "rotor_inertia": settings.law.rotor_inertia,
        }
    if given.get("desk_user"):
        extras.require("pilot")
    return nodes


def _check_before_start(guide: str, task: str, robot: Robot) -> None:
    """A mistake should stop the launch before the robot is touched, not a node after."""
    if find_spec("torch") is None:
        raise InputError("torch is not installed, and learning needs it. See docs/install.md.")
    if task:
        read_bytes(task)
    if not guide:
        return
    taught = load_guide(guide).robot
    if taught.joints != robot.joints:
        raise InputError(
            f"{guide} was taught on the {taught.name}, not the {robot.name}. "
            "Launch with that robot, or learn the guide again."
        )
    if taught.tool not in robot.links:
        raise InputError(
            f"{guide} was taught with the tool {taught.tool}, which this arm does not have. "
            "Launch with that end effector, or learn the guide again."
        )
