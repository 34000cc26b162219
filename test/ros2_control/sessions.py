"""Whole sessions, from `ros2 launch` to Ctrl-C. Each measures, and leaves judging to the tests.

Run as `python -m ros2_control.sessions NAME ARGUMENT...` in a network namespace and a fresh folder.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pinocchio
import rclpy
import yaml
from controller_manager_msgs.srv import ListControllers, SetHardwareComponentState, SwitchController
from lifecycle_msgs.msg import State
from rclpy.action import ActionClient
from ros2_control.client import Hand, launched
from std_srvs.srv import SetBool

from poe_control import load_robot, save_guide
from poe_control.resources import resource
from poe_control.testing.scenes import level_plane

PAYLOAD = {"mass": 0.001, "centre": [0.01, 0.02, 0.03], "inertia": [2e-6, 3e-6, 4e-6]}


def farthest(path):
    return np.linalg.norm(path, axis=1).max()


def floating(hand, launch):
    hand.watched.append(launch)
    hand.until(lambda: hand.state is not None and hand.diagnostics.get("mode") == "floating")


def on_the_guide(hand):
    """Enable the guide, lean on it with 10 N, then slide along it with 3 N."""
    hand.enable()
    hand.wait(1)
    height = hand.path[-1][2]
    pressed = hand.moves(2, force=(0, 0, -10))
    force = float(hand.diagnostics["force_n"])
    hand.wait(1)
    first = len(hand.speeds)
    hand.wait(1)
    return {
        "height": height,
        "sinks": -pressed[:, 2].min(),
        "moves_under_push": farthest(pressed),
        "force": force,
        "speed_at_rest": max(hand.speeds[first:]),
        "slides": farthest(hand.moves(1, force=(0, 3, 0))),
        "mode": hand.diagnostics["mode"],
    }


def gazebo_teaching():
    tool = {"type": "position", "frame": "panda_hand_tcp"}
    expert = {"name": "tool", "transform": tool}
    task = {"experts": [expert | {"distribution": {"type": "gaussian", "covariance": "full"}}]}
    Path("task.yaml").write_text(yaml.safe_dump(task))
    hand = Hand(load_robot("panda"))
    with launched("gazebo.launch.py", "gui:=false", "task:=task.yaml") as launch:
        floating(hand, launch)
        start = hand.pose
        drift = farthest(hand.moves(5))
        hand.until(hand.publisher.get_subscription_count)
        for angle in np.linspace(0, 2 * np.pi, 9, endpoint=False):
            shift = np.array([0.1 + 0.1 * np.cos(angle), 0.15 * np.sin(angle), 0])
            hand.carry_to(pinocchio.SE3(start.rotation, start.translation + shift))
            hand.ask("teach/capture")
        # Leave it 30 mm above the plane, so that the guide has to bring it there.
        shift = np.array([0.1, 0, 0.03])
        hand.carry_to(pinocchio.SE3(start.rotation, start.translation + shift))
        hand.let_go()
        summary = hand.ask("teach/learn")
        measured = on_the_guide(hand)
        clocks = hand.node.count_publishers("/clock")
    plane = start.translation[2]
    return measured | {"drift": drift, "plane": plane, "summary": summary, "clocks": clocks}


def gazebo_with_guide(name, namespace):
    robot = load_robot(name)
    save_guide(level_plane(robot), "guide.json")
    hand = Hand(robot, namespace=namespace)
    arguments = ("gui:=false", f"robot:={name}", f"namespace:={namespace}", "guide:=guide.json")
    with launched("gazebo.launch.py", *arguments) as launch:
        floating(hand, launch)
        drift = farthest(hand.moves(5))
        hand.until(hand.publisher.get_subscription_count)
        return on_the_guide(hand) | {"drift": drift}


def official_driver():
    robot = load_robot("fr3")
    save_guide(level_plane(robot), "guide.json")
    settings = yaml.safe_load(resource("config/franka.yaml").read_text()) | {"payload": PAYLOAD}
    Path("franka.yaml").write_text(yaml.safe_dump(settings))
    command = [sys.executable, "-m", "ros2_control.fr3_server"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as fr3:
        assert fr3.stdout.readline() == "ready\n"
        hand = Hand(robot, push=lambda wrench: print(*wrench, file=fr3.stdin, flush=True))
        arguments = ("driver:=franka_ros2", "guide:=guide.json", "franka_settings:=franka.yaml")
        with launched(
            "franka.launch.py", "robot_ip:=127.0.0.1", "lockstep:=true", *arguments
        ) as launch:
            floating(hand, launch)
            drift = farthest(hand.moves(2))
            measured = on_the_guide(hand)
            print("reflex", file=fr3.stdin, flush=True)
            measured["sinks_after_reflex"] = recover(hand)
    commands = json.loads(Path("robot.json").read_text())
    return measured | {"drift": drift, "commands": commands, "settings": settings}


def recover(hand):
    """The steps of docs/franka.md for the official driver, and a push on the guide after them."""
    from franka_msgs.action import ErrorRecovery

    hand.until(lambda: hand.diagnostics["mode"] == "inactive")
    hand.ask("guide/enable", SetBool, data=False)
    action = ActionClient(hand.node, ErrorRecovery, "action_server/error_recovery")
    hand.until(action.server_is_ready)
    goal = action.send_goal_async(ErrorRecovery.Goal())
    hand.until(goal.done)
    hand.until(goal.result().get_result_async().done)
    assert hand.call(
        "controller_manager/set_hardware_component_state",
        SetHardwareComponentState,
        name="FrankaHardwareInterface",
        target_state=State(id=State.PRIMARY_STATE_ACTIVE),
    ).ok
    switch = {"activate_controllers": ["poe_controller"], "strictness": 2}
    assert hand.call("controller_manager/switch_controller", SwitchController, **switch).ok
    hand.until(lambda: hand.diagnostics["mode"] == "floating")
    hand.enable()
    hand.wait(1)
    return -hand.moves(1, force=(0, 0, -10))[:, 2].min()


def joining_a_manager():
    """guide.launch.py, twice over, for a manager that knows nothing of this package."""
    from poe_control.ros.bringup.descriptions import franka_urdf
    from poe_control.ros.bringup.drivers import choose_driver

    robot = load_robot("panda")
    save_guide(level_plane(robot, height=0.003), "guide.json")
    urdf = franka_urdf("panda", choose_driver("mock", ""), robot_ip="", driver_share=Path())
    given = {"robot_description": urdf, "update_rate": 1000}
    Path("given.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": given}}))
    hand = Hand(robot, namespace="left")
    for program in (("robot_state_publisher",) * 2, ("controller_manager", "ros2_control_node")):
        ros_arguments = ("--ros-args", "--params-file", "given.yaml", "-r", "__ns:=/left")
        hand.watched.append(subprocess.Popen(["ros2", "run", *program, *ros_arguments]))

    arguments = ("namespace:=left", "guide:=guide.json")
    with launched("guide.launch.py", *arguments, "dry_run:=true") as launch:
        floating(hand, launch)
        hand.enable()
        hand.until(lambda: np.abs(hand.state.effort).max() > 0.5)
        published = list(hand.state.effort)
        hand.watched.remove(launch)
    hand.until(lambda: hand.diagnostics["mode"] != "guiding")
    listed = hand.call("controller_manager/list_controllers", ListControllers).controller
    again = subprocess.run(
        ["ros2", "launch", "poe_control", "guide.launch.py", "state_period:=0.01", *arguments]
    )
    return {
        "published": published,
        "left_behind": {controller.name: controller.state for controller in listed},
        "status_with_other_settings": again.returncode,
    }


def mock_driver():
    robot = load_robot("panda")
    save_guide(level_plane(robot), "guide.json")
    Path("loose.yaml").write_text("poe_controller: {ros__parameters: {wall_frequency: 0}}")
    hand = Hand(robot)
    arguments = ("driver:=mock", "guide:=guide.json", "settings:=loose.yaml")
    with launched("franka.launch.py", "robot_ip:=127.0.0.1", *arguments) as launch:
        floating(hand, launch)
        reply = hand.ask("teach/capture")
        enabling = hand.answer("guide/enable", SetBool, data=True).message
        (controller,) = hand.call("controller_manager/list_controllers", ListControllers).controller
    return {"reply": reply, "enabling": enabling, "claimed": controller.claimed_interfaces}


if __name__ == "__main__":
    rclpy.init()
    Path("measured.json").write_text(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
