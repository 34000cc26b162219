import json
import pickle
import zipfile

import h5py
import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore
from scipy.io import savemat

from poe_control import InputError

NAMES = [f"panda_joint{i}" for i in range(1, 8)]
TIMES = np.arange(12) / 4
STATE = "sensor_msgs/msg/JointState"


def write_bag(path, poses, topics=("/joint_states",)):
    """The arm's joints come backwards, and its gripper shares the topic."""
    first = path.suffix == ".bag"
    store = get_typestore(Stores.ROS1_NOETIC if first else Stores.ROS2_JAZZY)
    plugin = rosbag2.StoragePlugin.MCAP if "mcap" in path.name else rosbag2.StoragePlugin.SQLITE3
    writer = (
        rosbag1.Writer(path) if first else rosbag2.Writer(path, version=9, storage_plugin=plugin)
    )
    serialize = store.serialize_ros1 if first else store.serialize_cdr
    with writer:
        for offset, topic in enumerate(topics):
            connection = writer.add_connection(topic, STATE, typestore=store)
            for time, pose in zip(TIMES + 100, np.roll(poses, offset, axis=0), strict=True):
                stamp = store.types["builtin_interfaces/msg/Time"](int(time), int(time % 1 * 1e9))
                header = store.types["std_msgs/msg/Header"](*[0][:first], stamp, "")
                for names, values in (NAMES[::-1], pose[::-1]), (["panda_finger_joint1"], [0.04]):
                    state = store.types[STATE](header, names, np.array(values), *np.zeros((2, 0)))
                    writer.write(connection, int(time * 1e9), serialize(state, STATE))
    return path


@pytest.mark.parametrize("name", ["one.bag", "sqlite", "mcap"])
def test_bags_are_read_by_joint_name(name, poses, read, tmp_path):
    path = write_bag(tmp_path / name, poses)
    for way_in in [path, tmp_path, *path.glob("*")]:
        recording = read(way_in)
        assert np.array_equal(recording.positions, poses)
        assert np.allclose(recording.times, TIMES)
    assert recording.place(1).endswith("sample 3")


def test_several_topics_need_a_choice(poses, read, refusal, tmp_path):
    path = write_bag(tmp_path / "two", poses, ["/leader/joint_states", "/follower/joint_states"])
    assert "Choose one with --topic" in refusal(path)
    assert "Did you mean '/leader/joint_states'" in refusal(path, topic="/leader/joint_state")
    assert np.array_equal(read(path, topic="leader/joint_states").positions, poses)
    assert np.array_equal(read(path, topic="lead*").positions, poses)


def state(time, pose):
    stamp = {"sec": int(time), "nanosec": int(time % 1 * 1e9)}
    return {"header": {"stamp": stamp}, "name": NAMES[::-1], "position": pose[::-1], "effort": []}


DOCUMENTS = {
    "rows": lambda t, q: q,
    "rows under a header": lambda t, q: [NAMES[::-1], *(row[::-1] for row in q)],
    "one pose a key": lambda t, q: {f"pose_{i:02}": row for i, row in enumerate(q)},
    "one record a key": lambda t, q: {
        f"pose_{i:02}": dict(zip(NAMES, row, strict=True)) for i, row in enumerate(q)
    },
    "in degrees": lambda t, q: {"units": "degrees", "poses": np.degrees(q).tolist()},
    "timed arrays": lambda t, q: {"dq": q[::-1], "q": q, "t": t, "robot": "panda"},
    "timed columns": lambda t, q: {
        "time": t,
        **dict(zip(NAMES, np.transpose(q).tolist(), strict=True)),
    },
    "timed records": lambda t, q: [
        {"time": a, **dict(zip(NAMES, b, strict=True))} for a, b in zip(t, q, strict=True)
    ],
    "timed states": lambda t, q: [state(*pair) for pair in zip(t, q, strict=True)],
    "timed trajectory": lambda t, q: {
        "joint_names": NAMES[::-1],
        "points": [
            {
                "positions": b[::-1],
                "velocities": b,
                "time_from_start": state(a, b)["header"]["stamp"],
            }
            for a, b in zip(t, q, strict=True)
        ],
    },
}
DUMPS = {"json": json.dumps, "yaml": yaml.safe_dump}


@pytest.mark.parametrize("suffix", DUMPS)
@pytest.mark.parametrize("form", DOCUMENTS)
def test_each_shape_of_document_gives_the_same_poses(form, suffix, poses, read, tmp_path):
    path = tmp_path / f"poses.{suffix}"
    path.write_text(DUMPS[suffix](DOCUMENTS[form](TIMES.tolist(), poses.tolist())), "utf-16")
    recording = read(path)
    assert np.allclose(recording.positions, poses)
    assert np.allclose(recording.times, TIMES) if "timed" in form else recording.times is None


def test_streams_of_messages_are_read(poses, read, tmp_path):
    states = DOCUMENTS["timed states"](TIMES.tolist(), poses.tolist())
    (tmp_path / "echo.txt").write_text(
        "".join(yaml.safe_dump(s, sort_keys=False) + "---\n" for s in states)
    )
    (tmp_path / "log.jsonl").write_text("\n".join(map(json.dumps, states)))
    for name in ("echo.txt", "log.jsonl"):
        assert np.array_equal(read(tmp_path / name).positions, poses)


def write_hdf5(path, **arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays)
    return path


def test_arrays_are_read_in_each_layout(poses, read, tmp_path):
    records = np.rec.fromarrays([TIMES, *poses.T[::-1]], names=["time", *NAMES[::-1]])
    np.save(tmp_path / "records.npy", records)
    np.save(tmp_path / "big_endian.npy", np.asfortranarray(np.c_[TIMES, poses].astype(">f4")))
    np.savez_compressed(tmp_path / "a.npz", t=TIMES, q=poses[:, ::-1], tau=poses, names=NAMES[::-1])
    write_hdf5(tmp_path / "a.h5", **{"time": TIMES, "obs/qpos": np.degrees(poses), "action": poses})
    with h5py.File(tmp_path / "a.h5", "a") as file:
        file["obs/qpos"].attrs.update(unit="deg", joint_names=NAMES)
    for path in tmp_path.iterdir():
        recording = read(path)
        assert np.allclose(recording.positions, poses, atol=1e-6), path
        assert np.allclose(recording.times, TIMES), path


def test_two_arms_need_a_choice(poses, read, refusal, tmp_path):
    path = write_hdf5(tmp_path / "a.h5", **{"arm_0/q": poses, "arm_1/q": poses[::-1]})
    assert "arm_0/q, arm_1/q. Choose one with --topic" in refusal(path)
    assert np.array_equal(read(path, topic="arm_1").positions, poses[::-1])


class Tripwire:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


def test_pickles_are_never_loaded(refusal, tmp_path):
    np.save(tmp_path / "a.npy", np.array([Tripwire()]))
    np.savez(tmp_path / "a.npz", q=np.array([Tripwire()]))
    (tmp_path / "a.pkl").write_bytes(pickle.dumps(Tripwire()))
    for path in tmp_path.iterdir():
        assert "could run code" in refusal(path)


def test_a_size_that_is_only_declared_is_refused_before_it_is_read(refusal, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("q", (10**11, 7), "f8", chunks=(10, 7))
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive, archive.open("q.npy", "w") as member:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**11, 7)}
        np.lib.format.write_array_header_1_0(member, header)
    for path in tmp_path.iterdir():
        assert "more than 5,000,000 poses" in refusal(path)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[" * 100_000, "nested deeper"),
        ('{"a":' * 100 + "1" + "}" * 100, "nested deeper"),
        ('{"q": [[1]], "q": [[2]]}', "given twice"),
        ("[[0,0,0,-1,0,1,0],\n[0,0,0,-1,0,1,0],]", "line 2"),
        ("[[0,0,0,-1,0,1,0],[0,0,0,-1,0,1,0],[0,0,0,-1,0,1]]", "sample 3: has 6 values"),
        ("[[0,0,0,-1,0,1,0],[0,0,null,-1,0,1,0]]", "sample 2, column 2"),
        ('{"names": ["joint2", "joint1"], "q": [[0,0,0,-1,0,1,0]]}', "names has 2 names"),
        ('{"experts": []}', "is a task file"),
    ],
    ids=range(8),
)
def test_bad_documents_are_refused_with_the_place(text, words, refusal, tmp_path):
    (tmp_path / "a.json").write_text(text)
    assert words in refusal(tmp_path / "a.json")


KEYS = st.sampled_from(["q", "name", "position", "time", "header", "stamp", "0", "unit", *NAMES])
JSON_VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | KEYS
    | st.just([0, 0, 0, -1, 0, 1, 0])
    | st.just(NAMES),
    lambda inner: st.lists(inner, max_size=8) | st.dictionaries(KEYS, inner, max_size=8),
)


def assert_read_or_refused(read, path):
    try:
        recording = read(path)
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert recording.positions.shape == (len(recording.lines), 7)
        assert np.isfinite(recording.positions).all()


@given(document=JSON_VALUES, suffix=st.sampled_from(list(DUMPS)))
def test_any_document_gives_poses_or_a_message(document, suffix, read, tmp_path_factory):
    path = tmp_path_factory.mktemp("any") / f"a.{suffix}"
    path.write_text(DUMPS[suffix](document))
    assert_read_or_refused(read, path)


@pytest.fixture(scope="module")
def binaries(poses, tmp_path_factory):
    folder = tmp_path_factory.mktemp("binaries")
    np.save(folder / "a.npy", poses)
    np.savez_compressed(folder / "a.npz", q=poses, t=TIMES)
    write_hdf5(folder / "a.h5", q=poses, t=TIMES)
    savemat(folder / "a.mat", {"log": {"q": poses.T, "t": TIMES, "unit": "rad"}})
    for name in ("a.bag", "sqlite", "mcap"):
        write_bag(folder / name, poses)
    files = [path for path in folder.rglob("*.*") if path.suffix != ".yaml"]
    return sorted((path.name, path.read_bytes()) for path in files)


@given(which=st.integers(0, 6), share=st.floats(0, 1), cut=st.booleans())
def test_a_damaged_binary_gives_poses_or_a_message(
    which, share, cut, binaries, read, tmp_path_factory
):
    name, content = binaries[which]
    at = int(share * len(content))
    path = tmp_path_factory.mktemp("damaged") / name
    path.write_bytes(content[:at] + (b"" if cut else bytes(4) + content[at + 4 :]))
    assert_read_or_refused(read, path)
