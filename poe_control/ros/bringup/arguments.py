"""The arguments that the launch files share, and what they mean."""

from launch.actions import DeclareLaunchArgument
from launch.launch_context import LaunchContext

from poe_control.control.settings import Settings, changed, load_settings
from poe_control.errors import InputError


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
        switch("web", False, "Serve the teaching page."),
        argument("web_port", "8080", "The page's port."),
        argument("web_host", "127.0.0.1", "The page's address. Any other needs a token."),
        argument("buttons", "", "What each button does: a copy of config/buttons.yaml."),
        argument("capture_when_still", "0", "Capture a pose held for so many seconds. 0 is off."),
    ]


def franka_arguments() -> list[DeclareLaunchArgument]:
    return [
        argument(
            "franka_settings",
            "",
            "The collision thresholds and the gripper's force: a copy of config/franka.yaml.",
        ),
        switch("hand", True, "Whether the Franka Hand is mounted."),
        argument("desk_user", "", "Your name in Desk, to use the buttons on the robot's Pilot."),
        argument("desk_password_file", "", "The file with your password in Desk."),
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


def given_settings(context: LaunchContext, *, gravity: bool, ideal: bool = False) -> Settings:
    """The settings file's values, under the arguments and what is known of the hardware.

    Args:
        gravity: Whether the controller must carry the arm's weight.
        ideal: The joints have no rotors and no friction. Damping that counted on the first would
            shake the wrist, and compensating the second would drive the arm.
    """
    given = context.launch_configurations
    settings = load_settings(given["settings"] or None)
    law, lqt = changed(settings.law, gravity=gravity), settings.lqt
    if given["dry_run"] == "true":
        law = changed(law, dry_run=True)
    if given["firmness"]:
        lqt = changed(lqt, firmness=positive_number(context, "firmness"))
    if ideal:
        law = changed(law, rotor_inertia=False, friction_compensation=False)
        lqt = changed(lqt, rotor_inertia=False)
    return Settings(law=law, lqt=lqt)
