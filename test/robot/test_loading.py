import pickle

import pytest

from poe_control import InputError, load_robot
from poe_control.testing.showing import SIX_JOINT


def test_any_urdf_is_a_robot():
    robot = load_robot(SIX_JOINT)
    assert (robot.dof, robot.tool, robot.rotor_inertia) == (6, "tool0", [0] * 6)


def test_meshes_are_dropped_and_fingers_locked(tmp_path):
    extra = """<link name="finger"><visual><geometry><mesh filename="package://x/y.dae"/></geometry></visual></link>
        <joint name="finger_joint" type="prismatic"><parent link="tool0"/><child link="finger"/>
        <limit lower="0" upper="0.04" velocity="1" effort="1"/></joint></robot>"""
    (path := tmp_path / "arm.urdf").write_text(SIX_JOINT.read_text().replace("</robot>", extra))
    robot = load_robot(path)
    assert (robot.dof, robot.tool) == (6, "tool0")
    assert "mesh" not in robot.urdf


def test_a_yaml_file_adds_what_a_urdf_cannot_say(tmp_path):
    (path := tmp_path / "arm.yaml").write_text(
        f"urdf: {SIX_JOINT}\ntool: link5\nhome: [0, 1, 1, 0, 1, 0]"
    )
    robot = load_robot(path)
    assert (robot.tool, robot.home[1], robot.dof) == ("link5", 1, 6)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("home: [0, 45, 45, 0, 45, 0]", "'joint2' at 45, outside its limits"),
        ("home: [0, 1, 1]", "`home` needs 6 values"),
        ("rotor_inertia: [1, 1, -1, 1, 1, 1]", "zero or more"),
        ("limits: {joint3: [-170, 170]}", "in radians"),
        ("limits: {joint_3: [-3, 3]}", "Did you mean 'joint3'"),
        ("limit: {joint3: [-3, 3]}", "Did you mean 'limits'"),
    ],
)
def test_a_yaml_file_must_fit_its_urdf(tmp_path, line, message):
    (path := tmp_path / "arm.yaml").write_text(f"urdf: {SIX_JOINT}\n{line}")
    with pytest.raises(InputError, match=f"arm.yaml.*{message}"):
        load_robot(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</robot>", "", "not a URDF"),
        ('"joint1" type="revolute"', '"joint1" type="floating"', "base must be fixed"),
        ('lower="-2.8" upper="2.8"', 'lower="0" upper="0"', "'joint3' has no range"),
        ('<parent link="link2"/>', '<parent link="nowhere"/>', "valid URDF"),
    ],
)
def test_a_bad_urdf_is_refused_with_the_cause(tmp_path, old, new, message):
    (path := tmp_path / "arm.urdf").write_text(SIX_JOINT.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"arm.urdf.*{message}"):
        load_robot(path)


def test_an_unknown_name_is_answered_with_the_known_ones():
    with pytest.raises(InputError, match="Did you mean 'panda'") as caught:
        load_robot("pandas")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
