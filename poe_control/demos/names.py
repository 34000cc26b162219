"""What the name of a column or of an array says about the numbers under it."""

import re
from fnmatch import fnmatchcase
from functools import lru_cache

Words = tuple[str, ...]


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


DEGREES = _set("deg degs degree degrees ° grad")
RADIANS = _set("rad rads radian radians")
JOINT = _set("joint joints j a axis jnt")
POSITION = JOINT | _set("q qpos pos position positions angle angles theta jointpos config")
# Of those, the words that cannot mean a position in space.
SURELY_JOINTS = _set("joint joints jnt q qpos jointpos")
COMMANDED = _set("""
    d des desired target cmd command commanded ref reference goal action actions next
""")
# Words that may stand before "joint" without naming another robot.
NEUTRAL = (
    POSITION
    | COMMANDED
    | _set("""
    robot arm franka actual measured meas real sim field state states data obs observation
    observations leader follower
""")
)
CARTESIAN = _set("ee eef tcp effector cartesian cart flange xyz")
POSE = _set("pose poses")
# What else an arm measures. Unlike the rest of `_OTHER`, these say as much in a file's name.
QUANTITY = CARTESIAN | _set("""
    vel vels velocity velocities qvel dq qd qdot dtheta ddq qdd acc accel acceleration
    accelerations effort efforts torque torques tau trq force forces wrench currents twist
    temperature temperatures voltage orientation quat quaternion jacobian
""")
_OTHER = QUANTITY | _set("""
    v speed dot eff current moment mode output error errors finger fingers gripper knuckle name
    names stiffness damping contact collision sin cos
""")
_TIME = _set("t time times timestamp timestamps stamp stamps elapsed datetime zeit temps")
SECONDS_PER = {
    **dict.fromkeys(_set("s sec secs second seconds"), 1.0),
    **dict.fromkeys(_set("ms msec millis milliseconds"), 1e-3),
    **dict.fromkeys(_set("us µs μs usec micros microseconds"), 1e-6),
    **dict.fromkeys(_set("ns nsec nsecs nanosec nanosecs nanoseconds"), 1e-9),
    **dict.fromkeys(_set("min minutes"), 60.0),
}
_INDEX = _set("index idx id seq sample row step frame n no nr pose unnamed count tick number")
_TAKE = _set("take episode demo demonstration trial")
_NODE = re.compile(r"[^/]*(controller|broadcaster)/", re.IGNORECASE)


@lru_cache(maxsize=4096)
def words(name: str) -> Words:
    """The words and numbers of a name, in lower case: `jointPos_01` is joint, pos, 1.

    A controller's name in a topic is left out, as it says nothing of the values.
    """
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", _NODE.sub("", name[-300:]))
    found = re.findall(r"[0-9]+|[^\W0-9_]+|°", spaced.replace("º", "°").lower())
    return tuple(str(int(word)) if is_number(word) else word for word in found)


def is_number(word: str) -> bool:
    return word.isascii() and word.isdigit()


def numbers(name: Words) -> Words:
    return tuple(filter(is_number, name))


def is_other(name: Words) -> bool:
    """Whether it names something that is not an arm's joint position, such as a velocity."""
    return not _OTHER.isdisjoint(name) or (len(name) > 1 and name[-1] in ("s", "sec", "nm"))


def is_cartesian(name: Words) -> bool:
    """Whether it names where the tool is, as `ee_pos_x` and `O_T_EE[12]` do. Twists are not."""
    rest = tuple(word for word in name if word not in CARTESIAN)
    return len(rest) < len(name) and not is_other(rest) and COMMANDED.isdisjoint(name)


def is_time(name: Words) -> bool:
    """`time`, `t [ms]` or `header.stamp.sec`, but not an entry of the transform `O_T_EE`."""
    bare = [word for word in name if word not in SECONDS_PER]
    return bool(name) and (
        not bare or bare in (["t"], ["t", "log"], ["tlog"]) or not (_TIME - {"t"}).isdisjoint(bare)
    )


def is_take(name: Words) -> bool:
    """Whether the column tells which take each row is of, as `episode_index` does."""
    return bool(name) and name[0] in _TAKE and _INDEX.issuperset(name[1:])


def is_index(name: Words) -> bool:
    return bool(name) and (name[-1] in _INDEX or name[0] == "unnamed" or is_take(name))


def angle_unit(name: Words) -> str:
    """Gives "deg", "rad", or "" if the name does not say."""
    if not DEGREES.isdisjoint(name):
        return "deg"
    return "" if RADIANS.isdisjoint(name) else "rad"


def is_pattern(topic: str) -> bool:
    return not set("*?[").isdisjoint(topic)


def matches(path: str, topic: str) -> bool:
    """Whether whole parts of the path are the topic, or fit it as a shell's pattern."""
    path, topic = f"/{path.strip('/')}/", f"/{topic.strip('/')}/"
    return topic in path or fnmatchcase(path, f"*{topic}*")


def natural_order(name: str) -> list[tuple[int, str]]:
    """A key that sorts `run_2` before `run_10`."""
    return [(int(p), "") if is_number(p) else (-1, p) for p in re.split(r"([0-9]{1,18})", name)]
