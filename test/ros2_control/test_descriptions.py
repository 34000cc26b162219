"""What the launch files hand to drivers and to Gazebo. None of this needs ROS."""

import shutil
import subprocess
import xml.etree.ElementTree as ET

import numpy as np
import pinocchio
import pytest
import yaml

from poe_control import InputError, load_robot
from poe_control.control.settings import LawSettings, changed
from poe_control.resources import resource
from poe_control.ros.bringup.descriptions import franka_urdf, gazebo_urdf, gazebo_world
from poe_control.ros.bringup.drivers import choose_driver, find_driver, known_drivers
from poe_control.ros.bringup.equipment import equip
from poe_control.ros.bringup.franka_settings import Payload, read_franka_settings
from poe_control.ros.bringup.plan import controller_parameters

ROBOTS = ["panda", "fr3"]
PAIRS = [(robot, name) for name, driver in known_drivers().items() for robot in driver.robots]

# Stands where the official driver's own macro would, and shows what that would be given.
OFFICIAL_MACRO = """<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:macro name="franka_arm_ros2_control" params="robot_type robot_ip">
    <ros2_control><hardware>
      <param name="robot_type">${robot_type}</param><param name="robot_ip">${robot_ip}</param>
    </hardware></ros2_control>
  </xacro:macro>
</robot>"""

HARDWARE_PARAMETERS = {
    "multipanda_ros2": {"robot_count": "1", "ns_1": "panda", "robot_ip_1": "127.0.0.1"},
    "franka_arm_ros2": {"robot_ip": "127.0.0.1"},
    "franka_ros2": {"robot_type": "fr3", "robot_ip": "127.0.0.1"},
    "mock": {},
}


def names(element, tag):
    return [child.get("name") for child in element.findall(tag)]


def in_gazebo(robot):
    return gazebo_urdf(equip(robot), namespace="/left", push_topic="/left/sim/push")


@pytest.mark.parametrize(("robot", "name"), PAIRS)
def test_each_driver_gets_what_its_source_asks_for(robot, name, tmp_path):
    driver = choose_driver(name, robot)
    if driver.xacro:
        (tmp_path / driver.xacro).parent.mkdir()
        (tmp_path / driver.xacro).write_text(OFFICIAL_MACRO)
    urdf = franka_urdf(equip(robot), driver, robot_ip="127.0.0.1", driver_share=tmp_path)
    joints = load_robot(robot).joints
    assert list(pinocchio.buildModelFromXML(urdf).names)[1:] == joints
    (control,) = ET.fromstring(urdf).findall("ros2_control")
    given = {entry.get("name"): entry.text for entry in control.findall("hardware/param")}
    assert given == HARDWARE_PARAMETERS[name]
    if not driver.xacro:
        assert control.findtext("hardware/plugin") == driver.plugin
        assert names(control, "joint") == joints
        for joint in control.findall("joint"):
            assert sorted(names(joint, "command_interface")) == ["effort", "position", "velocity"]
            assert names(joint, "state_interface") == ["position", "velocity", "effort"]


@pytest.mark.parametrize("name", ROBOTS)
def test_gazebo_commands_effort_alone_and_starts_at_home(name):
    robot, root = load_robot(name), ET.fromstring(in_gazebo(name))
    joints = root.findall("ros2_control/joint")
    assert [names(joint, "command_interface") for joint in joints] == [["effort"]] * robot.dof
    assert [float(joint.findtext("state_interface/param")) for joint in joints] == robot.home

    hand = root.find("gazebo/plugin[@name='poe_control::SimulatedHand']")
    model = robot.model()
    tool, link = (model.frames[model.getFrameId(n)] for n in (robot.tool, hand.findtext("link")))
    assert tool.parentJoint == link.parentJoint
    offset = np.array(hand.findtext("offset").split(), float)
    np.testing.assert_allclose(offset, link.placement.actInv(tool.placement).translation)


@pytest.mark.parametrize("robot", ROBOTS)
def test_inertias_are_physical(robot):
    inertials = list(ET.fromstring(in_gazebo(robot)).iter("inertial"))
    assert len(inertials) >= 9
    for inertial in inertials:
        given = inertial.find("inertia").attrib
        matrix = [[float(given["i" + "".join(sorted(a + b))]) for a in "xyz"] for b in "xyz"]
        least, middle, most = np.linalg.eigvalsh(matrix)
        assert float(inertial.find("mass").get("value")) > 0
        assert least > 0
        assert least + middle >= most


@pytest.mark.parametrize("name", ROBOTS)
def test_sdformat_converts_the_world(name, tmp_path):
    program = shutil.which("ign") or shutil.which("gz")
    if not program:
        pytest.skip("sdformat's command is missing: install libsdformat-dev and ignition-tools")
    (tmp_path / "arm.urdf").write_text(in_gazebo(name))
    (tmp_path / "world.sdf").write_text(gazebo_world(tmp_path / "arm.urdf"))
    run = subprocess.run([program, "sdf", "-p", tmp_path / "world.sdf"], capture_output=True)
    assert b"Error" not in run.stderr, run.stderr.decode()
    assert b"http" not in run.stdout.replace(b"http://www.ros.org/wiki/xacro", b"")

    robot, world = load_robot(name), ET.fromstring(run.stdout).find("world")
    model = robot.model()
    arm = world.find(f"model[@name='{name}']")
    assert names(arm, "joint[@type='revolute']") == robot.joints
    masses = [float(link.findtext("inertial/mass")) for link in arm.findall("link")]
    assert masses == pytest.approx([inertia.mass for inertia in model.inertias], rel=1e-5)
    assert float(world.findtext("gravity").split()[2]) == -LawSettings().gravity_acceleration
    assert float(world.findtext("physics/max_step_size")) == LawSettings().tick
    assert len(arm.findall("plugin")) == 3


def test_the_driver_follows_from_the_robot():
    assert choose_driver("", "").name == "multipanda_ros2"
    assert choose_driver("", "fr3").name == "franka_ros2"
    for name, robot, message in (
        ("franka_ros2", "panda", "Use driver:=multipanda_ros2 or"),
        ("franka_ros", "", "Did you mean 'franka_ros2'"),
        ("", "ur5", "Valid: fr3, panda"),
    ):
        with pytest.raises(InputError, match=message):
            choose_driver(name, robot)


def test_a_missing_or_other_driver_says_which_to_install(tmp_path, monkeypatch):
    pytest.importorskip("ament_index_python")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    driver = choose_driver("multipanda_ros2", "")
    with pytest.raises(InputError, match=r"no package franka_hardware.*tenfoldpaper"):
        find_driver(driver)

    index = tmp_path / "share/ament_index/resource_index/packages"
    share = tmp_path / "share/franka_hardware"
    for folder in (index, share):
        folder.mkdir(parents=True)
    for package in ("franka_hardware", "franka_control2"):
        (index / package).touch()
    (share / "plugins.xml").write_text('<library><class name="franka_hardware/Other"/></library>')
    with pytest.raises(InputError, match=r"another driver.*tenfoldpaper"):
        find_driver(driver)
    (share / "plugins.xml").write_text(f'<library><class name="{driver.plugin}"/></library>')
    assert find_driver(driver) == share


@pytest.mark.parametrize(
    ("driver", "node"),
    [
        ("multipanda_ros2", "panda_param_service_server"),
        ("franka_arm_ros2", "param_service_server"),
        ("franka_ros2", "service_server"),
    ],
)
def test_service_calls(driver, node):
    settings = read_franka_settings(resource("config/franka.yaml"))
    load, collision = settings.plan(choose_driver(driver, ""), equip("panda").effector).settings
    assert load.service == f"{node}/set_load"
    assert load.fields == {"mass": 0, "center_of_mass": [0] * 3, "load_inertia": [0] * 9}
    assert collision.service == f"{node}/set_full_collision_behavior"
    assert sorted(map(len, collision.fields.values())) == [6] * 4 + [7] * 4


def test_the_wrists_thresholds_lie_between_the_laws_torque_and_the_joints_limit(panda):
    limits = panda.model().effortLimit[4:]
    thresholds = read_franka_settings().collision.torque[4:]
    assert (LawSettings().torque_share * limits < thresholds).all()
    assert (thresholds < limits).all()


def carried_mass(urdf):
    return pinocchio.computeTotalMass(pinocchio.buildModelFromXML(urdf))


def test_a_tool_reaches_the_robot_the_controller_and_gazebo(tmp_path):
    tool = {"hand": False, "mass": 1.5, "centre": [0, 0, 0.05], "tcp": [0.02, 0, 0.15]}
    (tmp_path / "arm.yaml").write_text(yaml.safe_dump({"base": "fr3", "end_effector": tool}))
    arm, bare = equip(str(tmp_path / "arm.yaml")), equip("fr3", hand=False)
    assert bare.robot.tool == "fr3_link8"
    assert carried_mass(equip("fr3").robot.urdf) - carried_mass(bare.robot.urdf) > 0.7

    plan = read_franka_settings().plan(choose_driver("", "fr3"), arm.effector)
    assert plan.gripper is None
    assert plan.settings[0].fields["mass"] == 1.5
    assert plan.settings[0].fields["center_of_mass"] == tool["centre"]
    controller = controller_parameters(load_robot(arm.source), LawSettings())
    gazebo = gazebo_urdf(arm, namespace="/", push_topic="/sim/push")
    driver = franka_urdf(arm, choose_driver("mock", ""), robot_ip="", driver_share=tmp_path)
    for urdf in (controller["urdf"], gazebo, driver):
        assert carried_mass(urdf) - carried_mass(bare.robot.urdf) == pytest.approx(1.5)
        assert pinocchio.buildModelFromXML(urdf).existFrame(controller["tool"])
    offset = ET.fromstring(gazebo).findtext("gazebo/plugin/offset")
    assert [float(x) for x in offset.split()] == pytest.approx([0.02, 0, 0.107 + 0.15])


def test_the_payload_of_franka_settings_reaches_the_model(panda, tmp_path):
    payload = Payload(0.5, (0.0, 0.0, 0.1), (1e-3, 1e-3, 1e-3))
    loaded = load_robot(equip("panda", payload=payload).source)
    assert carried_mass(loaded.urdf) - carried_mass(panda.urdf) == pytest.approx(0.5)
    assert loaded.tool == panda.tool

    (tmp_path / "arm.yaml").write_text("{base: panda, end_effector: {mass: 1}}")
    with pytest.raises(InputError, match="Keep only one"):
        equip(str(tmp_path / "arm.yaml"), payload=payload)


def test_the_guides_largest_force_is_under_the_thresholds():
    collision = read_franka_settings(resource("config/franka.yaml")).collision
    collision.check_above(LawSettings())
    with pytest.raises(InputError, match="max_force = 80"):
        collision.check_above(changed(LawSettings(), max_force=80.0))


@pytest.mark.parametrize(
    ("section", "key", "value", "message"),
    [
        ("payload", "mass", 500, r"<= 3.0 - at `\$.payload.mass`"),
        ("payload", "mass", float("nan"), "payload.mass"),
        ("payload", "mass", 0.5, "three positive moments"),
        ("payload", "center", [0, 0, 0], "unknown field `center`"),
        ("collision", "torque", [20] * 6, "collision.torque"),
        ("gripper", "force", 100, "gripper.force"),
    ],
)
def test_bad_franka_settings(tmp_path, section, key, value, message):
    settings = yaml.safe_load(resource("config/franka.yaml").read_text())
    settings["payload"] = {"mass": 0, "centre": [0, 0, 0], "inertia": [0, 0, 0]}
    settings[section][key] = value
    (tmp_path / "franka.yaml").write_text(yaml.safe_dump(settings))
    with pytest.raises(InputError, match=f"franka.yaml: .*{message}"):
        read_franka_settings(tmp_path / "franka.yaml")
