import re

import msgspec
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from poe_control import InputError
from poe_control.demos import limits
from poe_control.demos.checks import require_motion
from poe_control.demos.reading import read_demonstrations
from poe_control.files import write_csv


def test_the_pivot_folder_reads_as_its_four_files(shared, panda):
    recordings = read_demonstrations(shared / "data/pivot", panda)
    assert len(recordings) == 4
    for recording in recordings:
        assert np.array_equal(recording.positions, np.loadtxt(recording.source, delimiter=","))


@pytest.mark.parametrize("columns", [None, "1-7"])
def test_the_curve_runs_read_with_or_without_columns(shared, fr3, read, columns):
    for path in sorted((shared / "data/curve").glob("*.npy")):
        recording = read(path, fr3, columns=columns)
        assert np.array_equal(recording.positions, np.load(path)[:, 1:8])
        assert np.median(np.diff(recording.times)) == pytest.approx(1e-3, rel=0.1)


def test_quoted_vectors_and_hdf5_give_the_same_samples(shared, fr3, read):
    text = read(shared / "data/formats/quoted_vectors.csv", fr3)
    binary = read(shared / "data/formats/trajectory.h5", fr3)
    assert text.positions.shape == (556, 7)
    assert np.array_equal(text.positions, binary.positions)
    assert np.allclose(text.times, binary.times)


def test_the_shuffled_bag_reads_to_its_reference_and_never_moved(shared, panda, read, refusal):
    path = shared / "data/formats/shuffled_joints_bag"
    joints = [f"lbr_joint_{i}" for i in range(7)]
    urdf = re.sub(r"panda_joint(\d)", lambda found: f"lbr_joint_{int(found[1]) - 1}", panda.urdf)
    ranges = {"lower": [-2.09] * 7, "upper": [2.09] * 7}
    kuka = msgspec.structs.replace(panda, urdf=urdf, joints=joints, **ranges)
    positions = read(path, kuka).positions
    reference = [-0.8656, 1.0084, 0.8012, -1.3719, -1.2022, -0.2254, 0.4168]
    assert len(positions) == 2839 and np.allclose(positions, reference, atol=1e-4)
    with pytest.raises(InputError, match="never moved"):
        require_motion(positions, [str(path)])
    assert "--robot" in refusal(path)


def test_cartesian_poses_are_refused_with_the_cause(shared, refusal):
    assert "unit quaternion" in refusal(shared / "data/not-joint-angles/poses.csv")


def test_cartesian_poses_are_refused_even_within_the_limits(panda, refusal, tmp_path):
    wide = msgspec.structs.replace(panda, lower=[-3] * 7, upper=[3] * 7)
    rotations = Rotation.random(20, random_state=0)
    np.save(tmp_path / "a.npy", np.c_[rotations.apply([0.5, 0, 0]), rotations.as_quat()].round(3))
    assert "unit quaternion" in refusal(tmp_path / "a.npy", robot=wide)


def test_a_folder_of_captures_is_read_in_order_without_the_rest(panda, poses, tmp_path, caplog):
    header = ["time", *panda.joints]
    for name, row in {"10.csv": 1, "2.csv": 0, ".3.csv": 2, "set_aside/4.csv": 3}.items():
        write_csv(tmp_path / name, header, [[0, *poses[row]]])
    write_csv(tmp_path / "11.csv", header, [])
    (tmp_path / "README.txt").write_text("1 2 3")
    (tmp_path / "task.yaml").write_text("experts: []")
    recordings = read_demonstrations(tmp_path, panda)
    assert np.array_equal([recording.positions[0] for recording in recordings], poses[:2])
    assert "11.csv" in caplog.text
    require_motion(poses[:2], ["captures"])


def test_a_missing_file_and_an_empty_folder_are_refused(refusal, tmp_path):
    assert "no such file" in refusal(tmp_path / "none.csv")
    assert "holds no recording" in refusal(tmp_path)


def test_columns_are_given_by_number_or_by_name(poses, read, refusal, tmp_path):
    path = tmp_path / "a.csv"
    write_csv(path, list("abcdefghi"), np.c_[poses[:, :2], poses[:, ::-1]])
    for columns in ("8-2", "0,1,6-2", "i, H, g,f,e,d,c"):
        assert np.array_equal(read(path, columns=columns).positions, poses)
    assert "only columns 0 to 8" in refusal(path, columns="3-9")
    assert "gives 6 columns" in refusal(path, columns="1-6")
    assert "unknown column '1:7'" in refusal(path, columns="1:7")


def test_degrees_are_converted_when_the_user_says_so(poses, read, refusal, tmp_path):
    np.save(tmp_path / "a.npy", np.c_[np.arange(12), np.degrees(poses)])
    assert np.allclose(read(tmp_path / "a.npy", degrees=True).positions, poses)
    np.save(tmp_path / "b.npy", poses)
    assert "Leave out --degrees" in refusal(tmp_path / "b.npy", degrees=True)


def test_a_sliding_joint_is_not_taken_for_degrees(panda, poses, read, tmp_path):
    urdf = panda.urdf.replace('"panda_joint1" type="revolute"', '"panda_joint1" type="prismatic"')
    np.save(tmp_path / "a.npy", np.c_[poses[:, 0], np.degrees(poses[:, 1:])])
    recording = read(tmp_path / "a.npy", msgspec.structs.replace(panda, urdf=urdf), degrees=True)
    assert np.allclose(recording.positions, poses)


def test_an_encoder_may_overshoot_a_limit_slightly(panda, read, tmp_path):
    overshot = np.array([np.subtract(panda.lower, 0.02), np.add(panda.upper, 0.02)])
    np.save(tmp_path / "a.npy", overshot)
    assert np.array_equal(read(tmp_path / "a.npy").positions, overshot)


def test_a_clock_that_runs_back_is_dropped_aloud(panda, poses, read, tmp_path, caplog):
    write_csv(tmp_path / "a.csv", ["time", *panda.joints], np.c_[np.arange(12) % 6, poses])
    assert read(tmp_path / "a.csv").times is None
    assert "line 8: the time runs back" in caplog.text


def test_too_many_poses_are_refused(panda, poses, refusal, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_POSES", 10)
    write_csv(tmp_path / "a.csv", panda.joints, poses)
    assert "more than 10 poses" in refusal(tmp_path / "a.csv")


def test_the_robot_may_be_given_by_name_as_to_learn(poses, read, tmp_path):
    np.save(tmp_path / "a.npy", poses)
    assert np.array_equal(read(tmp_path / "a.npy", "panda").positions, poses)
