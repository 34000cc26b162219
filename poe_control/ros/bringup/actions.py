"""The arguments and the processes that the three launch files share."""

import atexit
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec
from launch.action import Action
from launch.actions import DeclareLaunchArgument
from launch.events.process import ProcessExited
from launch.launch_context import LaunchContext
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from poe_control.control.settings import Settings, changed, load_settings
from poe_control.errors import InputError
from poe_control.resources import resource
from poe_control.robot.robot import Robot
from poe_control.ros.bringup.plan import CONTROLLER, DriverCall, StartPlan, controller_parameters
from poe_control.ros.parameters import told_settings


def common_arguments(
    *, robot: str, robot_help: str, lockstep: bool = False
) -> list[DeclareLaunchArgument]:
    return [
        argument("robot", robot, robot_help),
        argument("guide", "", "A guide file to load. The arm floats until guide/enable is called."),
        argument("task", "", "The task file for teach/learn. Without one, it finds the experts."),
        argument("demos_dir", "demos", "The folder for demonstrations and learned guides."),
        argument("namespace", "", "The namespace of every node, topic and service."),
        argument("firmness", "", "Newtons at one standard deviation, in place of the settings'."),
        argument(
            "settings", "", "The law's and the LQT's settings: a copy of config/control.yaml."
        ),
        argument("state_period", "0.005", "Seconds between states, and so gains: 0.002 to 0.01."),
        switch("dry_run", False, "Compute and publish the guide's torque, but do not apply it."),
        switch("lockstep", lockstep, "Count time in ticks, for a simulator that waits for each."),
        switch("rviz", False, "Show the arm and the guide in RViz."),
    ]


def argument(name: str, default: str, description: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(name, default_value=default, description=description)


def switch(name: str, default: bool, description: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(
        name, default_value=str(default).lower(), description=description, choices=["true", "false"]
    )


def namespace_of(context: LaunchContext) -> str:
    """The absolute namespace, such as `/` or `/left`."""
    return "/" + context.launch_configurations["namespace"].strip("/")


def positive_number(context: LaunchContext, name: str) -> float:
    text = context.launch_configurations[name]
    try:
        if 0 < float(text) < float("inf"):
            return float(text)
    except ValueError:
        pass
    raise InputError(f"{name}:={text} is not a positive number.")


def given_settings(context: LaunchContext, *, gravity: bool, rotors: bool = True) -> Settings:
    """The settings file's values, under the arguments and what is known of the hardware.

    Args:
        gravity: Whether the controller must carry the arm's weight.
        rotors: False for an arm that has no rotor inertia.
    """
    given = context.launch_configurations
    settings = load_settings(given["settings"] or None)
    law, lqt = changed(settings.law, gravity=gravity), settings.lqt
    if given["dry_run"] == "true":
        law = changed(law, dry_run=True)
    if given["firmness"]:
        lqt = changed(lqt, firmness=positive_number(context, "firmness"))
    if not rotors:
        law, lqt = changed(law, rotor_inertia=False), changed(lqt, rotor_inertia=False)
    return Settings(law=law, lqt=lqt)


def scratch_file(name: str, content: str) -> Path:
    """A file that lasts as long as this launch."""
    folder = tempfile.mkdtemp(prefix="poe_control_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    path = Path(folder) / name
    path.write_text(content)
    return path


def text(value: str) -> ParameterValue:
    """A parameter that stays text, though it looks like a number or like YAML."""
    return ParameterValue(value, value_type=str)


def stop_on_failure(event: ProcessExited, context: LaunchContext) -> None:
    """Ends the launch, with a status that is not zero, when a process that it needs has failed."""
    if event.returncode != 0 and not context.is_shutdown:
        raise RuntimeError(f"{event.process_name} failed. Its last lines above say why.")


def state_publisher(context: LaunchContext, urdf: str, *, use_sim_time: bool = False) -> Node:
    """Publishes robot_description, and the links' poses from the controller's state."""
    return Node(
        package="robot_state_publisher",
        executable="robot_state_publisher",
        namespace=namespace_of(context),
        parameters=[{"robot_description": text(urdf), "use_sim_time": use_sim_time}],
        remappings=[("joint_states", f"{CONTROLLER}/state")],
    )


def guide_actions(
    context: LaunchContext,
    robot_name: str,
    robot: Robot,
    settings: Settings,
    *,
    manager: str = "controller_manager",
    driver_calls: Sequence[DriverCall] = (),
    use_sim_time: bool = False,
) -> Sequence[Action]:
    """The controller, the teach and guide nodes, and RViz if it is wanted."""
    given = context.launch_configurations
    namespace = namespace_of(context)
    _check_files(given["guide"], given["task"], robot)

    def our_node(name: str, **parameters: Any) -> Node:
        # They take their time from the state's stamps, which costs less than following /clock.
        values: dict[Any, Any] = {"robot": text(robot_name), **parameters}
        return Node(
            package="poe_control",
            executable="poe-control",
            exec_name=name,
            arguments=["node", name],
            namespace=namespace,
            parameters=[values],
            output="screen",
        )

    parameters = controller_parameters(robot, settings.law)
    parameters["state_period"] = positive_number(context, "state_period")
    parameters["lockstep"] = given["lockstep"] == "true"
    plan = StartPlan(manager=manager, driver_calls=list(driver_calls), parameters=parameters)
    plan_file = scratch_file("plan.json", msgspec.json.encode(plan).decode())
    actions = [
        Node(
            executable=sys.executable,
            exec_name="starter",
            arguments=["-m", "poe_control.ros.bringup.starter", str(plan_file)],
            namespace=namespace,
            output="screen",
            on_exit=stop_on_failure,
        ),
        our_node("teach", task=text(given["task"]), demos_dir=text(given["demos_dir"])),
        our_node(
            "guide",
            guide=text(given["guide"]),
            **msgspec.structs.asdict(settings.lqt),
            **told_settings(settings.law),
        ),
    ]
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


def _check_files(guide: str, task: str, robot: Robot) -> None:
    """A wrong file should stop the launch before the robot is touched, not a node after."""
    from poe_control.files import read_bytes
    from poe_control.guide.storage import load_guide

    if task:
        read_bytes(task)
    if guide and (taught := load_guide(guide).robot).joints != robot.joints:
        raise InputError(
            f"{guide} was taught on the {taught.name}, not the {robot.name}. "
            "Launch with that robot, or learn the guide again."
        )
