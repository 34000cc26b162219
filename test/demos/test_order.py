"""Files that could be misread in silence: another robot's, and joints in another order."""

import re

import msgspec
import numpy as np
import pinocchio
import pytest
from scipy.spatial.transform import Rotation

from poe_control import load_robot, read_demonstrations
from poe_control.demos.notes import collected_notes
from poe_control.files import write_csv
from poe_control.testing.showing import SIX_JOINT

UR = [
    f"{n}_joint"
    for n in ["shoulder_pan", "shoulder_lift", "elbow", "wrist_1", "wrist_2", "wrist_3"]
]
ALPHABETICAL = np.argsort(UR)


@pytest.fixture(scope="module")
def ur():
    """An arm with a UR's names and its wide limits, which any order of the joints fits."""
    arm = load_robot(SIX_JOINT)
    urdf = re.sub(r'"joint(\d)"', lambda found: f'"{UR[int(found[1]) - 1]}"', arm.urdf)
    return msgspec.structs.replace(arm, urdf=urdf, joints=UR, lower=[-6.3] * 6, upper=[6.3] * 6)


@pytest.fixture(scope="module")
def q():
    return np.random.default_rng(1).uniform(-1.5, 1.5, (20, 6)).round(6)


def tool_poses(robot, q):
    """Positions and rotation vectors of a tool that the robot's model does not have."""
    model, rows = robot.model(), []
    data, tool = model.createData(), pinocchio.SE3(np.eye(3), np.array([0.01, 0, 0.15]))
    for angles in q:
        pinocchio.framesForwardKinematics(model, data, angles)
        pose = data.oMf[model.getFrameId(robot.tool)] * tool
        rows.append([*pose.translation, *pinocchio.log3(pose.rotation)])
    return np.array(rows)


def test_the_kuka_of_the_pouring_takes_is_no_panda(shared, refusal):
    message = refusal(shared / "data/motions/pouring/take_01.csv")
    assert "right_arm_0_joint" in message and "--robot" in message


@pytest.mark.parametrize(
    "name",
    [
        "right_arm_{}_joint",
        "iiwa_joint_{}",
        "lbr_A{}",
        "joint_a{}",
        "j2s7s300_joint_{}",
        "/js/fr3_joint{}/position",
    ],
)
def test_another_robots_names_are_refused_with_the_fix(name, poses, read, refusal, tmp_path):
    write_csv(path := tmp_path / "a.csv", [name.format(i) for i in range(1, 8)], poses)
    assert re.search("--robot.*--columns 0-6", refusal(path))
    assert np.array_equal(read(path, columns="0-6").positions, poses)


@pytest.mark.parametrize(
    "name", ["q{}", "Joint {}", "joint_pos_{}", "obs_joint_{}", "fer_joint{}", "Var{}"]
)
def test_numbered_columns_are_accepted(name, poses, read, tmp_path):
    write_csv(tmp_path / "a.csv", [name.format(i) for i in range(1, 8)], poses)
    assert np.array_equal(read(tmp_path / "a.csv").positions, poses)


def test_the_assumed_order_is_said(ur, q, poses, read, tmp_path, caplog):
    np.save(path := tmp_path / "a.npy", q[:, ALPHABETICAL])
    with collected_notes() as notes:
        read(path, ur)
        assert np.array_equal(read(path, ur, columns="2,1,0,3,4,5").positions, q)
        np.save(path, poses)
        read(path)
    (note,) = notes
    assert ", ".join(UR) in note and "--columns 2,1,0,3,4,5" in note
    assert "read as panda_joint1 to panda_joint7" in caplog.text


@pytest.mark.parametrize("base", [[0, 0, 0], [0, 0, np.pi], [0.3, 0.2, 1]])
@pytest.mark.parametrize("unit", [1, 1000])
def test_cartesian_poses_check_the_order(base, unit, ur, q, read, refusal, tmp_path, caplog):
    points = unit * Rotation.from_rotvec(base).apply(tool_poses(ur, q)[:, :3])
    np.savez(path := tmp_path / "a.npz", q=q, tcp_pos=points)
    assert np.array_equal(read(path, ur).positions, q)
    assert "confirm it, to 0.0 mm" in caplog.text
    np.savez(path, q=q[:, ALPHABETICAL], tcp_pos=points)
    assert re.search("alphabetical.*--columns 2,1,0,3,4,5", refusal(path, robot=ur))


def test_cartesian_poses_check_the_robot(ur, q, read, tmp_path, caplog):
    header = [*UR, "tcp_x", "tcp_y", "tcp_z"]
    write_csv(tmp_path / "a.csv", header, np.c_[q, 1.3 * tool_poses(ur, q)[:, :3]])
    read(tmp_path / "a.csv", ur)
    assert re.search(r"miss by \d+ mm.*--robot", caplog.text)


def test_a_wide_file_is_not_read_by_its_cartesian_columns(ur, q, read, refusal, tmp_path):
    np.savetxt(path := tmp_path / "a.txt", np.c_[tool_poses(ur, q), q, q[::-1] / 3])
    assert np.array_equal(read(path, ur).positions, q)
    assert re.search("are Cartesian.*--columns 6-11", refusal(path, robot=ur, columns="0-5"))


def test_cartesian_arrays_are_not_offered_as_joints(ur, q, refusal, tmp_path):
    pose = tool_poses(ur, q)
    np.savez(path := tmp_path / "a.npz", ee_pose=pose, tcp_speed=pose)
    assert "holds no array of 6 joint positions" in refusal(path, robot=ur)
    pose = np.c_[pose[:, :3], Rotation.from_rotvec(pose[:, 3:]).as_quat()]
    np.savez(path, first=pose, second=pose[::-1])
    assert "Cartesian poses" in refusal(path)
    assert "Cartesian poses" in refusal(path, robot=ur)
    np.savez(path, p=np.ones((3, 200)), r=np.ones((4, 200)), dt=0.1)
    assert "(it has p (3, 200), r (4, 200)" in refusal(path, robot=ur)


def test_a_tool_that_moves_only_a_little_still_finds_the_joints(ur, q, read, tmp_path):
    q = 1 + q / 30
    np.save(tmp_path / "a.npy", np.c_[tool_poses(ur, q), q])
    assert np.array_equal(read(tmp_path / "a.npy", ur).positions, q)


def test_what_is_true_of_many_takes_is_said_once(poses, panda, tmp_path):
    np.save(tmp_path / "a.npy", [np.c_[poses, poses + 9]] * 5)
    with collected_notes() as notes:
        read_demonstrations(tmp_path / "a.npy", panda)
    assert len(notes) == 1 and "a.npy:take 1 and 4 more: read columns 0-6" in notes[0]


def test_a_rtde_log_gives_the_measured_joints(ur, q, read, tmp_path, caplog):
    fields = {
        "target_q": q + 0.01,
        "actual_qd": -q,
        "actual_q": q,
        "joint_temperatures": q + 30,
        "actual_TCP_pose": tool_poses(ur, q),
    }
    header = " ".join(["timestamp", *(f"{name}_{i}" for name in fields for i in range(6))])
    rows = np.column_stack([np.arange(20) / 125, *fields.values()])
    np.savetxt(tmp_path / "a.csv", rows, header=header, comments="")
    assert np.array_equal(read(tmp_path / "a.csv", ur).positions, q)
    assert not caplog.text


def test_a_log_of_two_arms_is_not_taken_for_degrees(poses, refusal, tmp_path):
    joints = ["s0", "s1", "e0", "e1", "w0", "w1", "w2", "gripper"]
    header = ["time", *(f"{side}_{joint}" for side in ("left", "right") for joint in joints)]
    rows = np.c_[np.arange(12), -poses, np.full(12, 100), -poses, np.full(12, 100)]
    write_csv(tmp_path / "a.csv", header, rows)
    message = refusal(tmp_path / "a.csv")
    assert "left_s0" in message and "--tool" in message and "degrees" not in message
    np.save(tmp_path / "a.npy", rows)
    assert "look like degrees" not in refusal(tmp_path / "a.npy")
