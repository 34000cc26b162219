"""The names and qualities of service that the nodes share. All names follow the namespace."""

import re

from builtin_interfaces.msg import Time
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

STATE = "poe_controller/state"
EXPERTS = "guide/experts"
GUIDE = "guide/file"
GAINS = "guide/gains"
TARGETS = "guide/targets"
MARKERS = "guide/markers"
ENABLE = "guide/enable"
LOAD = "guide/load"
PLAY = "guide/play"
FOLDER = "teach/folder"
SELECT = "teach/select"
LOAD_SAVED = "teach/load"
EVENTS = "teach/events"
GRIPPER = "arm/gripper"
RECOVER = "arm/recover"
JOY = "joy"
DESCRIPTION = "robot_description"
PUSH = "sim/push"
DIAGNOSTICS = "diagnostics"

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def target(expert: str) -> str:
    """The topic that moves an expert. Characters that ROS does not allow become `_`."""
    return f"{TARGETS}/" + re.sub(r"^(?=\d)|[\W_]+", "_", expert, flags=re.ASCII)


def lossy(depth: int = 1) -> QoSProfile:
    """For a subscriber that would rather lose a message than wait for it to be sent again."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def to_seconds(stamp: Time) -> float:
    return stamp.sec + 1e-9 * stamp.nanosec


def to_stamp(seconds: float) -> Time:
    whole, rest = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=rest)
