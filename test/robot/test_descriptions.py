"""The structures of the makers' descriptions, on small files of our own."""

import numpy as np
import pinocchio
import pytest

from poe_control import InputError, load_robot, read_demonstrations
from poe_control.files import write_csv
from poe_control.robot.loading import write_robot
from poe_control.testing.showing import SIX_JOINT

XACRO = '<robot xmlns:xacro="http://www.ros.org/wiki/xacro" name="{}">{}</robot>'
MACRO = """<xacro:macro name="arm" params="size long">
  <xacro:property name="lengths"
    value="${xacro.load_yaml('$(find acme_description)/config/' + size + '.yaml')}"/>
  <link name="base"><visual><geometry>
    <mesh filename="file://$(find acme_meshes)/base.dae"/></geometry></visual></link>
  <link name="arm"/><link name="tool0"/>
  <joint name="turn" type="continuous"><parent link="base"/><child link="arm"/></joint>
  <joint name="mount" type="fixed"><parent link="arm"/><child link="tool0"/>
    <origin xyz="0 0 ${lengths['arm'] * (2 if long else 1) + $(arg extra)}"/></joint>
  <gazebo><parameters>$(find acme_gazebo)/controllers.yaml</parameters></gazebo>
</xacro:macro>"""
TOP = """<xacro:arg name="name" default="acme"/><xacro:arg name="size" default="none"/>
  <xacro:arg name="long" default="false"/>
  <xacro:include filename="$(find acme_description)/urdf/macro.xacro"/>
  <xacro:arm size="$(arg size)" long="$(arg long)"/>"""


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def package(folder, name):
    write(folder / "package.xml", f"<package><name>{name}</name></package>")
    return folder


def description(folder):
    package(folder, "acme_description")
    write(folder / "config/small.yaml", "arm: 0.3")
    write(folder / "urdf/macro.xacro", XACRO.format("macros", MACRO))


@pytest.fixture
def source(tmp_path, monkeypatch):
    """A folder of clones. The arm's file is in one, and no package has its folder's name."""
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)
    top = package(tmp_path / "src/Acme_ROS2/bringup", "acme_bringup")
    (top.parent / ".git").mkdir()
    write(top / "urdf/arm.urdf.xacro", XACRO.format("$(arg name)", TOP))
    return tmp_path / "src"


def load_acme(source, arguments="size: small, long: true, extra: 0.05"):
    text = f"urdf: src/Acme_ROS2/bringup/urdf/arm.urdf.xacro\nxacro_arguments: {{{arguments}}}"
    return load_robot(write(source.parent / "arm.yaml", text))


def pose(robot, link, q):
    model = robot.model()
    data = model.createData()
    pinocchio.framesForwardKinematics(model, data, np.array(q, float))
    return data.oMf[model.getFrameId(link)].homogeneous.copy()


@pytest.mark.parametrize("folder", ["Acme_ROS2/models", "Acme_Description", "Other/arms/models"])
def test_a_plain_clone_loads_with_no_ros(folder, source, caplog):
    description(source / folder)
    robot = load_acme(source)
    assert (robot.name, robot.joints, robot.tool) == ("acme", ["turn"], "tool0")
    assert pose(robot, "tool0", [0])[2, 3] == pytest.approx(0.65)
    assert not caplog.text


def test_an_installed_package_comes_first(source, monkeypatch):
    pytest.importorskip("ament_index_python")
    description(source / "models")
    description(installed := source.parent / "install/share/acme_description")
    write(installed / "config/small.yaml", "arm: 0.1")
    write(installed.parent / "ament_index/resource_index/packages/acme_description", "")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(installed.parents[1]))
    assert pose(load_acme(source), "tool0", [0])[2, 3] == pytest.approx(0.25)


def test_a_package_that_is_missing_or_there_twice_is_named(source):
    with pytest.raises(InputError, match=f"package acme_description.*{source}. Clone it"):
        load_acme(source)
    description(source / "one")
    description(source / "two")
    with pytest.raises(InputError, match=r"one and .*two.*COLCON_IGNORE"):
        load_acme(source)
    write(source / "two/COLCON_IGNORE", "")
    assert load_acme(source).dof == 1


def test_mistakes_in_the_arguments_name_xacro_arguments(source, caplog):
    description(source / "models")
    with pytest.raises(InputError, match=r"argument extra.*xacro_arguments: \{extra: VALUE"):
        load_acme(source, "size: small")
    with pytest.raises(InputError, match=r"none\.yaml.*size.*xacro_arguments"):
        load_acme(source, "extra: 0")
    with pytest.raises(InputError, match="has no links"):
        load_robot(source / "models/urdf/macro.xacro")
    load_acme(source, "size: small, extra: 0, lung: true")
    assert "has no argument lung" in caplog.text


def part(name, parent, kind="revolute", xyz="0 0.1 0.2", limits=(-2, 2), more=""):
    return f"""<link name="{name}_link"><inertial><mass value="1"/>
      <inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial></link>
      <joint name="{name}" type="{kind}"><parent link="{parent}_link"/><child link="{name}_link"/>
      <origin xyz="{xyz}" rpy="0.3 0.2 0.1"/><axis xyz="0 1 0"/>{more}
      <limit lower="{limits[0]}" upper="{limits[1]}" effort="9" velocity="1"/></joint>"""


def two_arms(folder, *more):
    parts = [
        part("head", "base", limits=(0.5, 1)),
        part("lift", "base", "prismatic", limits=(1, 2)),
    ]
    for side in ("left", "right"):
        parts += [
            part(f"{side}_s0", "base"),
            part(f"{side}_e0", f"{side}_s0"),
            part(f"{side}_w0", f"{side}_e0"),
            part(f"{side}_gripper", f"{side}_w0", "fixed"),
            part(f"{side}_hand_range", f"{side}_w0", "fixed", "0 0 0.9"),
            part(f"{side}_finger", f"{side}_gripper", "prismatic"),
            part(f"{side}_tip", f"{side}_finger", "fixed"),
        ]
    text = f'<robot name="twin"><link name="base_link"/>{"".join([*parts, *more])}</robot>'
    return write(folder / "twin.urdf", text)


def test_the_default_tool_is_no_fingertip_and_no_range_sensor(tmp_path):
    robot = load_robot(two_arms(tmp_path))
    assert (robot.dof, robot.tool) == (8, "left_gripper_link")


def test_a_joint_that_drives_fingers_is_locked(tmp_path):
    drive = part("drive", "left_gripper").replace("drive_link", "knuckle_link")
    follower = part("other", "left_gripper", more='<mimic joint="drive"/>')
    assert load_robot(two_arms(tmp_path, drive, follower)).dof == 8


def test_a_tool_picks_one_chain_and_locks_the_rest(tmp_path):
    whole, tool = load_robot(path := two_arms(tmp_path)), "right_gripper_link"
    arm = load_robot(path, tool=tool)
    assert (arm.joints, arm.tool) == (["right_s0", "right_e0", "right_w0"], tool)
    assert load_robot(write(tmp_path / "a.yaml", f"urdf: twin.urdf\ntool: {tool}")) == arm
    assert load_robot(tmp_path / "a.yaml", tool="left_w0_link").joints[0] == "left_s0"
    q = {"head": 0.5, "lift": 1, "right_s0": 0.3, "right_e0": -1, "right_w0": 2}
    for link in whole.links:
        expected = pose(whole, link, [q.get(joint, 0) for joint in whole.joints])
        assert np.allclose(pose(arm, link, [0.3, -1, 2]), expected)

    header = ["time", "left_s0", "left_e0", "left_w0", "left_gripper", *arm.joints, "right_gripper"]
    write_csv(tmp_path / "log.csv", header, [[0, 1, 1, 1, 100, 0.3, -1, 2, 100]])
    (recording,) = read_demonstrations(tmp_path / "log.csv", path, tool=tool)
    assert recording.positions.tolist() == [[0.3, -1, 2]]
    with pytest.raises(InputError, match=r"no column for head.*--tool"):
        read_demonstrations(tmp_path / "log.csv", path)


def test_a_tool_leaves_out_dummy_joints(tmp_path):
    dummies = part("dummy", "left_gripper", limits=(0, 0)), part("mark", "base", "floating")
    with pytest.raises(InputError, match=r"'dummy' has no range.*--tool"):
        load_robot(two_arms(tmp_path, dummies[0]))
    assert load_robot(two_arms(tmp_path, *dummies), tool="left_gripper_link").dof == 3


def test_joints_beyond_the_tool_are_locked_at_home(panda, tmp_path):
    short = load_robot("panda", tool="panda_link5")
    assert (short.joints, short.friction) == (panda.joints[:5], panda.friction[:5])
    assert np.allclose(pose(short, panda.tool, short.home), pose(panda, panda.tool, panda.home))
    assert load_robot(write(tmp_path / "a.yaml", "base: panda\ntool: panda_link5")) == short
    assert load_robot(panda, tool=panda.tool) == panda
    assert load_robot(write_robot(short, tmp_path)) == short


@pytest.mark.parametrize(
    ("tool", "message"), [("panda_han", "Did you mean 'panda_hand'"), ("panda_link0", "no joint")]
)
def test_a_wrong_tool_is_refused(tool, message):
    with pytest.raises(InputError, match=message):
        load_robot("panda", tool=tool)


def test_limits_are_widened_as_the_message_says(tmp_path):
    poses = np.linspace([0, 0, 2, 0, 0, 0], [1, 1, 3.14, 1, 1, 1], 9)
    np.save(path := tmp_path / "a.npy", poses)
    with pytest.raises(InputError, match="limits: ") as caught:
        read_demonstrations(path, SIX_JOINT)
    line = str(caught.value).split("`")[-2]
    robot = load_robot(write(tmp_path / "a.yaml", f"urdf: {SIX_JOINT}\n{line}"))
    assert np.array_equal(read_demonstrations(path, robot)[0].positions, poses)
    assert robot.model().upperPositionLimit[2] == robot.upper[2] == pytest.approx(3.14, abs=0.011)
