"""Whole sessions, from `ros2 launch` to Ctrl-C. Each measures, and leaves judging to the tests.

Run as `python -m ros2_control.sessions NAME ARGUMENT...` in a network namespace and a fresh folder.
"""

import json
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import numpy as np
import rclpy
import yaml
from controller_manager_msgs.srv import ListControllers, SwitchController
from ros2_control.client import Client, Hand, launched
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool, Trigger

from poe_control import load_robot, save_guide
from poe_control.resources import resource
from poe_control.ros import topics
from poe_control.testing.scenes import level_plane

TOOL = {"hand": False, "mass": 1.5, "centre": [0, 0, 0.05], "tcp": [0, 0, 0.15], "radius": 0.05}
PAYLOAD = {"mass": 0.001, "centre": [0.01, 0.02, 0.03], "inertia": [2e-6, 3e-6, 4e-6]}


def farthest(path):
    return np.linalg.norm(path, axis=1).max()


def floating(hand, *launch):
    hand.watched += launch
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


def gazebo_demo():
    """The command of docs/gazebo.md."""
    client, saved = Client(), Path("demo_output/gazebo_1/guide.json")
    with launched("gazebo.launch.py", "gui:=false", "demo:=true") as launch:
        floating(client, launch)
        while not saved.exists():
            client.wait(1)
            assert client.now < 400
        client.wait(1)
        clocks = client.node.count_publishers("/clock")
    return {"clocks": clocks, "enabled": client.reports["guide"], "guide": str(saved.resolve())}


def gazebo_with_a_tool():
    """An FR3 in a namespace. Its controller is deactivated at the end."""
    Path("arm.yaml").write_text(yaml.safe_dump({"base": "fr3", "end_effector": TOOL}))
    robot = load_robot("arm.yaml")
    save_guide(level_plane(robot), "guide.json")
    hand = Hand(robot, namespace="left")
    arguments = ("gui:=false", "robot:=arm.yaml", "namespace:=left", "guide:=guide.json")
    with launched("gazebo.launch.py", *arguments) as launch:
        floating(hand, launch)
        measured = {"drift": farthest(hand.moves(5))}
        hand.until(hand.publisher.get_subscription_count)
        measured |= on_the_guide(hand)
        hand.wait(1)

        switch = {"deactivate_controllers": ["poe_controller"], "strictness": 2}
        assert hand.call("controller_manager/switch_controller", SwitchController, **switch).ok
        hand.until(lambda: "has stopped" in hand.reports["arm"])
        before, clock = hand.path[-1], []
        subscription = hand.node.create_subscription(Clock, "/clock", clock.append, 1)
        hand.until(lambda: clock and topics.to_seconds(clock[-1].clock) > hand.now + 2)
        hand.node.destroy_subscription(subscription)
        recover(hand)
        measured["falls_while_inactive"] = np.linalg.norm(hand.path[-1] - before)
    return measured


def gazebo_reset():
    robot = load_robot("panda")
    save_guide(level_plane(robot), "guide.json")
    hand = Hand(robot)
    with launched("gazebo.launch.py", "gui:=false", "guide:=guide.json") as launch:
        floating(hand, launch)
        hand.until(hand.publisher.get_subscription_count)
        measured = {"pushed": farthest(hand.moves(0.5, force=(0, 3, 0)))}
        types = ("--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean")
        request = ("--timeout", "20000", "--req", "reset: {all: true}")
        subprocess.run(["gz", "service", "-s", "/world/poe_control/control", *types, *request])
        hand.until(lambda: "is active" not in hand.reports["arm"])
        hand.until(lambda: "is active" in hand.reports["arm"])
        states = len(hand.path)
        hand.until(lambda: len(hand.path) > states + 20)
        measured["off_home_after_reset"] = np.linalg.norm(hand.path[-1] - hand.path[0])
        measured["sinks_after_reset"] = sinks(hand)
    return measured


def official_driver():
    """Three launches: with a reflex and a recovery, in a reflex, and with the stop button down."""
    save_guide(level_plane(load_robot("fr3")), "guide.json")
    settings = yaml.safe_load(resource("config/franka.yaml").read_text()) | {"payload": PAYLOAD}
    Path("franka.yaml").write_text(yaml.safe_dump(settings))
    arguments = (
        *("franka.launch.py", "robot_ip:=127.0.0.1", "lockstep:=true", "driver:=franka_ros2"),
        *("guide:=guide.json", "franka_settings:=franka.yaml"),
    )
    command = [sys.executable, "-m", "ros2_control.fr3_server"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as fr3:
        assert fr3.stdout.readline() == "ready\n"
        tell = partial(print, file=fr3.stdin, flush=True)

        @contextmanager
        def running():
            hand = Hand(load_robot("fr3"), push=lambda wrench: tell(*wrench))
            with launched(*arguments) as launch:
                hand.watched.append(launch)
                yield hand
            hand.node.destroy_node()

        with running() as hand:
            floating(hand)
            measured = {"drift": farthest(hand.moves(2))} | on_the_guide(hand)
            measured["finger_gaps"] = [finger_gap(hand, grasp) for grasp in (True, False)]
            tell("reflex")
            hand.until(lambda: "arm/recover" in hand.reports["arm"])
            recover(hand)
            measured["sinks_after_reflex"] = sinks(hand)
            tell("reflex")
            hand.until(lambda: hand.diagnostics["mode"] == "inactive")
        with running() as hand:
            floating(hand)
            measured["sinks_after_relaunch"] = sinks(hand)
        tell("press")
        with running() as hand:
            hand.until(lambda: "stop button" in hand.reports.get("arm", ""))
            measured["refusal"] = hand.call(topics.RECOVER, Trigger).message
            tell("release")
            recover(hand)
    commands = json.loads(Path("robot.json").read_text())
    return measured | {"commands": commands, "settings": settings}


def recover(hand):
    hand.ask(topics.RECOVER)
    states = len(hand.path)
    hand.until(lambda: len(hand.path) > states + 20 and hand.diagnostics["mode"] == "floating")


def sinks(hand):
    hand.enable()
    hand.wait(1)
    return -hand.moves(1, force=(0, 0, -10))[:, 2].min()


def finger_gap(hand, grasp):
    """As the driver's gripper node reports it after arm/gripper."""
    hand.ask(topics.GRIPPER, SetBool, data=grasp)
    states = []
    listener = hand.node.create_subscription(
        JointState, "franka_gripper/joint_states", states.append, topics.lossy()
    )
    hand.until(lambda: len(states) > 3)
    hand.node.destroy_subscription(listener)
    return sum(states[-1].position)


def joining_a_manager():
    """guide.launch.py, twice over, for a manager that knows nothing of this package."""
    from poe_control.ros.bringup.descriptions import franka_urdf
    from poe_control.ros.bringup.drivers import choose_driver
    from poe_control.ros.bringup.equipment import equip

    robot = load_robot("panda")
    save_guide(level_plane(robot, height=0.003), "guide.json")
    urdf = franka_urdf(equip("panda"), choose_driver("mock", ""), robot_ip="", driver_share=Path())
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
    """With no hand, and with the page."""
    Path("arm.yaml").write_text("{base: panda, end_effector: {hand: false}}")
    robot = load_robot("arm.yaml")
    save_guide(level_plane(robot), "guide.json")
    Path("loose.yaml").write_text("poe_controller: {ros__parameters: {wall_frequency: 0}}")
    hand = Hand(robot)
    arguments = ("driver:=mock", "guide:=guide.json", "settings:=loose.yaml", "hand:=false")
    with launched("franka.launch.py", "robot_ip:=127.0.0.1", "web:=true", *arguments) as launch:
        floating(hand, launch)
        (controller,) = hand.call("controller_manager/list_controllers", ListControllers).controller
        return {
            "reply": hand.ask("teach/capture"),
            "enabling": hand.answer("guide/enable", SetBool, data=True).message,
            "gripping": hand.answer(topics.GRIPPER, SetBool, data=True).message,
            "claimed": controller.claimed_interfaces,
            "page": build_opener(ProxyHandler({})).open("http://127.0.0.1:8080").status,
            "nodes": sorted(hand.reports),
        }


if __name__ == "__main__":
    rclpy.init()
    Path("measured.json").write_text(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
