"""ROS 1 and ROS 2 bags, read with no ROS installed."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from poe_control.demos import limits, names
from poe_control.demos.table import NoPosesError, State, StateTable, Table
from poe_control.errors import InputError, UnknownNameError

_JOINT_STATE = "sensor_msgs/msg/JointState"


def open_bag(path: Path, topic: str | None) -> Table:
    from rosbags.highlevel import AnyReader
    from rosbags.typesys import Stores, get_typestore

    try:
        with AnyReader([path], default_typestore=get_typestore(Stores.LATEST)) as reader:
            connections = _connections(path, reader.connections, topic)
            count = sum(connection.msgcount for connection in connections)
            limits.check_limit(str(path), count, limits.MAX_POSES, "messages")
            return StateTable(str(path), _states(reader, connections))
    except InputError:
        raise
    except Exception as error:  # Each storage and each codec has errors of its own.
        tool = "rosbag reindex" if path.suffix == ".bag" else "ros2 bag reindex"
        raise InputError(
            f"{path}: this bag is damaged or was not closed ({str(error).rstrip('.')}). "
            f"Copy it again, or repair it with `{tool}`."
        ) from None


def _connections(path: Path, connections: list[Any], topic: str | None) -> list[Any]:
    states = [each for each in connections if each.msgtype == _JOINT_STATE and each.msgcount]
    topics = sorted({connection.topic for connection in states})
    if not topics:
        found = ", ".join(sorted({each.topic for each in connections if each.msgcount})) or "none"
        raise NoPosesError(
            f"{path}: has no sensor_msgs/JointState messages (its topics: {found}). "
            "Record /joint_states."
        )
    chosen = [each for each in topics if each.strip("/") == (topic or "").strip("/")]
    chosen = chosen or [each for each in topics if names.matches(each, topic or "*")]
    if not chosen:
        raise InputError(f"{path}: {UnknownNameError('topic of joint states', topic, topics)}")
    if len(chosen) > 1:
        raise InputError(
            f"{path}: has joint states on {' and '.join(chosen)}. Choose one with --topic."
        )
    return [connection for connection in states if connection.topic == chosen[0]]


def _states(reader: Any, connections: list[Any]) -> Iterator[State]:
    for number, (connection, received, data) in enumerate(reader.messages(connections), 1):
        message = reader.deserialize(data, connection.msgtype)
        time = message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec
        if number == 1:  # Some drivers leave the stamp at zero; then the recorder's clock serves.
            stamped = time > 0
        joints = message.name or [f"position[{i}]" for i in range(len(message.position))]
        yield State(number, time if stamped else 1e-9 * received, joints, message.position.tolist())
