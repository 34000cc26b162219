"""Many takes in a file, MATLAB's files, and folders with more than joints in them."""

import json
import zipfile
from itertools import permutations

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from poe_control import InputError, read_demonstrations
from poe_control.demos import limits
from poe_control.files import write_csv


@pytest.mark.parametrize(
    "name", ["pose_per_folder", "mixed_folder", "poses.mat", "one_number_a_line.txt"]
)
def test_published_layouts_give_the_pivot_poses(name, shared, panda):
    found = [r.positions for r in read_demonstrations(shared / "data/layouts" / name, panda)]
    reference = np.loadtxt(shared / "data/pivot/front_0.csv", delimiter=",")
    assert np.allclose(np.concatenate(found), reference, rtol=0, atol=1e-6)


def test_the_published_rtde_log_gives_actual_q(shared, read, refusal, caplog):
    path = shared / "data/layouts/ur_rtde.csv"
    recording = read(path, shared / "data/robots/ur5e.urdf")
    reference = np.loadtxt(shared / "data/motions/lifting/take_1.csv", delimiter=",", skiprows=1)
    assert np.allclose(recording.positions, reference[::8, 1:], rtol=0, atol=1e-6)
    assert not caplog.text
    assert "its 6 joints (actual_q_0," in refusal(path)


def test_the_published_episodes_are_four_takes(shared, panda):
    path = shared / "data/layouts/episodes.hdf5"
    takes = read_demonstrations(path, panda)
    assert [len(take.positions) for take in takes] == [359, 350, 312, 342]
    assert [take.source for take in takes] == [f"{path}:demo_{i}" for i in range(4)]


def save_matlab_7_3(path, variables):
    """As MATLAB does: HDF5 behind a header, with axes reversed and cells as references."""
    with h5py.File(path, "w", userblock_size=512) as file:

        def put(name, value):
            if isinstance(value, dict):
                for field, inner in value.items():
                    put(f"{name}/{field}", inner)
                return file[name]
            kind, value = "double", np.atleast_2d(value)
            if value.dtype.kind == "U":
                kind, value = "char", np.array([list(map(ord, value.item()))], "u2")
            elif value.dtype.hasobject:
                cells = [put(f"#refs#/{id(v)}", v).ref for v in value.ravel()]
                kind, value = "cell", np.array([cells], h5py.ref_dtype)
            node = file.create_dataset(name, data=value.T, compression="gzip")
            node.attrs["MATLAB_class"] = np.bytes_(kind)
            return node

        for name, value in variables.items():
            put(name, value)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def save_matlab_5(path, variables):
    savemat(path, variables, do_compression=True)


def cell(items):
    cells = np.empty(len(items), object)
    for index, item in enumerate(items):
        cells[index] = item
    return cells


def save_episodes(path, takes):
    with h5py.File(path, "w") as file:
        for index, take in enumerate(takes):
            file[f"data/demo_{index}/obs/joint_pos"] = take
            file[f"data/demo_{index}/obs/joint_vel"] = file[f"data/demo_{index}/actions"] = take / 2


def save_padded(path, takes):
    np.save(path, [np.pad(take, [(0, 40 - len(take)), (0, 0)]) for take in takes])


def save_numbered_rows(path, takes):
    rows = [[index, *pose] for index, take in enumerate(takes) for pose in take]
    write_csv(path, ["episode_index", *(f"q{i}" for i in range(7))], rows)


MANY = {
    "episodes.h5": save_episodes,
    "arrays.npz": lambda path, takes: np.savez_compressed(path, *takes),
    "padded.npy": save_padded,
    "rows.csv": save_numbered_rows,
    "lists.json": lambda path, takes: path.write_text(
        json.dumps([{"q": take.tolist()} for take in takes])
    ),
    "cells_5.mat": lambda path, takes: save_matlab_5(path, {"q": cell([t.T for t in takes])}),
    "cells_7.mat": lambda path, takes: save_matlab_7_3(path, {"q": cell([t.T for t in takes])}),
    "structs.mat": lambda path, takes: save_matlab_5(
        path, {"demos": np.array([(t, t / 2) for t in takes], [("q", "O"), ("dq", "O")])}
    ),
}


@pytest.fixture(scope="module")
def takes(poses):
    """More than ten, so that the order of their names is not that of the alphabet."""
    return [np.linspace(poses[i], poses[i + 1], 20 + i).round(6) for i in range(11)]


@pytest.mark.parametrize("name", MANY)
def test_each_take_of_a_file_is_a_recording(name, takes, panda, tmp_path):
    MANY[name](tmp_path / name, takes)
    found = read_demonstrations(tmp_path / name, panda)
    assert len({each.place(0) for each in found}) == len(takes)
    for recording, take in zip(found, takes, strict=True):
        assert np.array_equal(recording.positions, take)


def test_a_pattern_chooses_takes(takes, panda, refusal, tmp_path):
    save_episodes(path := tmp_path / "a.h5", takes)
    found = read_demonstrations(path, panda, topic="demo_[2-4]")
    assert [len(each.positions) for each in found] == [22, 23, 24]
    assert "unknown array 'take_*'" in refusal(path, topic="take_*")
    np.savez(path := tmp_path / "a.npz", take_a=takes[0], take_b=takes[1])
    assert "give it a pattern" in refusal(path)
    assert len(read_demonstrations(path, panda, topic="*")) == 2


@pytest.mark.parametrize("save", [save_matlab_5, save_matlab_7_3])
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_matlab_struct_gives_its_names_times_and_unit(save, turn, panda, poses, read, tmp_path):
    log = {
        "q": turn(np.degrees(poses[:, ::-1])),
        "tau": turn(poses),
        "t": np.arange(12) / 4,
        "names": cell(panda.joints[::-1]),
        "unit": "deg",
    }
    save(tmp_path / "a.mat", {"log": log})
    recording = read(tmp_path / "a.mat")
    assert np.allclose(recording.positions, poses) and recording.times[-1] == 2.75


@pytest.mark.parametrize("axes", list(permutations(range(3))))
def test_matlab_may_stack_takes_along_any_axis(axes, poses, panda, tmp_path):
    takes = np.array([np.linspace(poses[0], poses[i], 30) for i in (1, 2, 3)])
    save_matlab_5(tmp_path / "a.mat", {"q": takes.transpose(axes)})
    found = read_demonstrations(tmp_path / "a.mat", panda)
    assert np.array_equal([each.positions for each in found], takes)


@pytest.mark.parametrize("order", ["C", "F"])
def test_one_number_a_line_is_read_in_the_only_order_that_fits(order, poses, read, tmp_path):
    np.savetxt(tmp_path / "a.txt", poses.ravel(order))
    assert np.array_equal(read(tmp_path / "a.txt").positions, poses)


def test_one_number_a_line_is_else_refused_with_that_cause(poses, refusal, tmp_path):
    np.savetxt(path := tmp_path / "a.txt", poses.ravel()[1:])
    assert "one number a line, 83 in all" in refusal(path)
    np.savetxt(path, np.linspace(-0.06, -0.03, 21))
    assert "both pose after pose and joint after joint" in refusal(path)


def test_a_folder_gives_its_joint_files_and_names_the_rest(poses, panda, tmp_path, caplog):
    others = ["run1_ee_pose.csv", "run1_force.csv", "run1_joint_velocities.csv", "run3_tau.csv"]
    for name in ("run1_joint_positions.csv", "run2_joint_positions.csv", *others):
        np.savetxt(tmp_path / name, poses[::-1] if name in others else poses)
    (tmp_path / "old").mkdir()
    found = read_demonstrations(tmp_path, panda)
    assert np.array_equal([each.positions for each in found], [poses, poses])
    assert all(name in caplog.text for name in [*others, "passed over old"])


@pytest.mark.parametrize("name", ["joints_2.csv", "take_2.csv"])
@pytest.mark.parametrize("text", ["0 0 0 -1 0 1 0\n0 0 x -1 0 1 0\n", "0 0 0 -1 0 1\n" * 3])
def test_a_damaged_joint_file_stops_a_folder(name, text, poses, refusal, tmp_path):
    np.savetxt(tmp_path / name.replace("2", "1"), poses)
    np.savetxt(tmp_path / "force_1.csv", poses[:, :6])
    (tmp_path / name).write_text(text)
    assert name in refusal(tmp_path)


def test_each_subfolder_may_hold_one_pose(poses, panda, tmp_path):
    for index, pose in enumerate(poses):
        (folder := tmp_path / f"view_{index}").mkdir()
        state = {"K": np.eye(3).tolist(), "joint_positions": pose.tolist(), "tau": [1] * 7}
        (folder / "state.json").write_text(json.dumps(state))
        (folder / "camera.json").write_text(json.dumps({"distortion": [0.1] * 5}))
    found = read_demonstrations(tmp_path, panda)
    assert np.array_equal(np.concatenate([each.positions for each in found]), poses)
    assert found[10].place(0) == "view_10/state.json, sample 1"


@pytest.mark.parametrize("name", MANY)
@pytest.mark.parametrize(("limit", "most"), [("MAX_POSES", 100), ("MAX_TAKES", 10)])
def test_the_limits_hold_for_all_takes_together(
    name, limit, most, takes, refusal, tmp_path, monkeypatch
):
    MANY[name](tmp_path / name, takes)
    monkeypatch.setattr(limits, limit, most)
    assert f"more than {most} " in refusal(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.npz", lambda path, variables: np.savez_compressed(path, **variables)),
        ("5.mat", save_matlab_5),
        ("7.mat", save_matlab_7_3),
    ],
)
def test_compression_does_not_get_round_the_limits(name, save, refusal, tmp_path, monkeypatch):
    save(tmp_path / name, {f"q_{i}": np.zeros((3000, 7)) for i in range(10)})
    assert (tmp_path / name).stat().st_size < 100_000
    monkeypatch.setattr(limits, "MAX_VALUES", 100_000)
    monkeypatch.setattr(limits, "MAX_MATLAB_BYTES", 500_000)
    assert "which is the limit" in refusal(tmp_path / name)


def test_a_chunk_counts_though_its_array_is_small(poses, refusal, tmp_path, monkeypatch):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("q", data=poses, maxshape=(None, 7), chunks=(20_000, 7), compression=1)
    monkeypatch.setattr(limits, "MAX_VALUES", 100_000)
    assert "100,000 values" in refusal(tmp_path / "a.h5")


def test_nesting_is_limited_in_every_format(poses, panda, tmp_path):
    nested, deep = poses, "a/" * 70
    for _ in range(70):
        nested = {"a": nested}
    save_matlab_5(tmp_path / "5.mat", nested)
    save_matlab_7_3(tmp_path / "7.mat", nested)
    np.savez(tmp_path / "a.npz", **{f"{deep}q": poses})
    (tmp_path / deep).mkdir(parents=True)
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="nested deeper than the limit of 64"):
            read_demonstrations(path, panda)


def test_links_neither_loop_nor_leave_the_file(poses, read, refusal, tmp_path):
    save_episodes(tmp_path / "other.h5", [poses[::-1]])
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["log/q"], file["log/again"] = poses, file["/"]
        file["qpos"] = h5py.ExternalLink("other.h5", "data/demo_0/obs/joint_pos")
    assert np.array_equal(read(tmp_path / "a.h5").positions, poses)
    with zipfile.ZipFile(tmp_path / "a.npz", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("q.npy", b"")
    assert "NumPy did not write" in refusal(tmp_path / "a.npz")
