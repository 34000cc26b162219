"""From a URDF or xacro file to the self-contained URDF that a guide carries."""

import math
import re
import xml.etree.ElementTree as ET
from collections.abc import Mapping
from itertools import takewhile
from pathlib import Path

import numpy as np
import pinocchio

from poe_control.arrays import Array
from poe_control.errors import InputError, UnknownNameError
from poe_control.files import read_bytes
from poe_control.robot.expansion import Argument, expand

_FINGER = re.compile("finger|knuckle", re.IGNORECASE)
_ENDLESS_RANGE = 2 * math.pi
_WIDEST_LIMIT = 20  # rad or m. Beyond it, a limit is in degrees or millimetres.
_DEFAULT_LIMITS = {"effort": "100", "velocity": "2"}


def read_urdf(path: Path, arguments: Mapping[str, Argument]) -> ET.Element:
    content = read_bytes(path)
    if path.suffix == ".xacro" or b"<xacro:" in re.sub(rb"(?s)<!--.*?-->", b"", content):
        content = expand(path, arguments)
    try:
        root = ET.fromstring(content)
    except (ET.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{path}: not a URDF: {error}.") from None
    if root.tag != "robot":
        raise InputError(f"{path}: not a URDF: its root is <{root.tag}>, not <robot>.")
    if root.find("link") is None:
        raise InputError(f"{path}: has no links. If it holds macros, give a file that calls them.")
    return root


def simplify(root: ET.Element) -> None:
    """Drop meshes and extensions, lock fingers, and give each endless joint a range."""
    for element in list(root):
        if element.tag not in ("link", "joint", "material"):
            root.remove(element)
    for link in root.findall("link"):
        for shape in list(link):
            if shape.find("geometry/mesh") is not None:
                link.remove(shape)
    leaders = {mimic.get("joint") for mimic in root.findall("joint/mimic")}
    for joint in root.findall("joint"):
        name = joint.get("name", "")
        drives_fingers = name in leaders and _FINGER.search(_link(joint, "child"))
        if _FINGER.search(name) or drives_fingers or joint.find("mimic") is not None:
            joint.set("type", "fixed")
            for mimic in joint.findall("mimic"):
                joint.remove(mimic)
        elif joint.get("type") == "continuous":
            joint.set("type", "revolute")
            _set_range(joint, -_ENDLESS_RANGE, _ENDLESS_RANGE)


def moving_joints(root: ET.Element) -> dict[str, ET.Element]:
    return {j.get("name", ""): j for j in root.findall("joint") if j.get("type") != "fixed"}


def set_limits(root: ET.Element, limits: Mapping[str, tuple[float, float]]) -> None:
    joints = moving_joints(root)
    for name, (low, high) in limits.items():
        if name not in joints:
            raise UnknownNameError("joint in `limits`", name, joints)
        if not -_WIDEST_LIMIT < low < high < _WIDEST_LIMIT:
            raise InputError(f"`limits` of {name!r} must be [lower, upper], in radians or metres.")
        _set_range(joints[name], low, high)


def keep_chain(root: ET.Element, tool: str, positions: Mapping[str, float]) -> None:
    """Lock each joint that does not move the tool: at its position, or else nearest to zero."""
    if tool not in (links := [link.get("name", "") for link in root.findall("link")]):
        raise UnknownNameError("tool link", tool, links)
    joints, chain = moving_joints(root), _chain(root, tool)
    if not any(joint in chain for joint in joints.values()):
        raise InputError(f"no joint moves the link {tool!r}. Name a link at the end of the arm.")
    for name, joint in joints.items():
        if joint not in chain:
            low, high = (_numbers(joint, "limit", end, "0")[0] for end in ("lower", "upper"))
            _lock(joint, positions.get(name, min(max(0.0, low), high)))


def finger_links(root: ET.Element) -> set[str]:
    """The fingers, with all that is mounted on them."""
    links = (link.get("name", "") for link in root.findall("link"))
    return {
        link
        for link in links
        for joint in takewhile(lambda joint: joint.get("type") == "fixed", _chain(root, link))
        if _FINGER.search(f"{joint.get('name')} {link}")
    }


def _link(joint: ET.Element, end: str) -> str:
    return next((each.get("link", "") for each in joint.findall(end)), "")


def _chain(root: ET.Element, link: str) -> list[ET.Element]:
    """The joints from a link back to the base."""
    above, chain = {_link(joint, "child"): joint for joint in root.findall("joint")}, []
    while link in above:
        chain.append(above.pop(link))
        link = _link(chain[-1], "parent")
    return chain


def _set_range(joint: ET.Element, low: float, high: float) -> None:
    if (limit := joint.find("limit")) is None:
        limit = ET.SubElement(joint, "limit", _DEFAULT_LIMITS)
    limit.attrib.update(lower=str(low), upper=str(high))


def _numbers(joint: ET.Element, tag: str, key: str, default: str) -> Array:
    text = next((each.get(key, default) for each in joint.findall(tag)), default)
    return np.array(text.split(), float).reshape(len(default.split()))


def _lock(joint: ET.Element, position: float) -> None:
    if position:
        axis = _numbers(joint, "axis", "xyz", "1 0 0")
        motion = position * axis / (np.linalg.norm(axis) or 1)
        xyz, rpy = (_numbers(joint, "origin", key, "0 0 0") for key in ("xyz", "rpy"))
        rotation = pinocchio.rpy.rpyToMatrix(rpy)
        if joint.get("type") == "prismatic":
            xyz = xyz + rotation @ motion
        else:
            rpy = pinocchio.rpy.matrixToRpy(rotation @ pinocchio.exp3(motion))
        for origin in joint.findall("origin"):
            joint.remove(origin)
        ET.SubElement(joint, "origin", xyz=" ".join(map(str, xyz)), rpy=" ".join(map(str, rpy)))
    joint.set("type", "fixed")
