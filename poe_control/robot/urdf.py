"""From a URDF or xacro file to the self-contained URDF that a guide carries."""

import math
import re
import xml.etree.ElementTree as ET
from collections.abc import Mapping
from pathlib import Path

from poe_control.errors import InputError
from poe_control.files import read_bytes

_FINGER = re.compile("finger|knuckle", re.IGNORECASE)
_ENDLESS_RANGE = 2 * math.pi
_DEFAULT_LIMITS = {"effort": "100", "velocity": "2"}


def read_urdf(path: Path, arguments: Mapping[str, str]) -> ET.Element:
    content = read_bytes(path)
    if path.suffix == ".xacro":
        import xacro

        try:
            content = xacro.process_file(str(path), mappings=dict(arguments)).toxml().encode()
        except Exception as error:  # xacro passes on whatever its expressions raise.
            raise InputError(f"{path}: xacro cannot expand it: {error}") from None
    try:
        root = ET.fromstring(content)
    except ET.ParseError as error:
        raise InputError(f"{path}: not a URDF: {error}.") from None
    if root.tag != "robot":
        raise InputError(f"{path}: not a URDF: its root is <{root.tag}>, not <robot>.")
    return root


def simplify(root: ET.Element, path: Path) -> None:
    """Drop meshes and extensions, lock fingers, and give each other joint one coordinate."""
    for element in list(root):
        if element.tag not in ("link", "joint", "material"):
            root.remove(element)
    for link in root.findall("link"):
        for shape in list(link):
            if shape.find("geometry/mesh") is not None:
                link.remove(shape)
    for joint in root.findall("joint"):
        name, kind = joint.get("name", ""), joint.get("type")
        if kind in ("floating", "planar"):
            raise InputError(f"{path}: joint {name!r} is {kind}. The base must be fixed.")
        if _FINGER.search(name) or joint.find("mimic") is not None:
            joint.set("type", "fixed")
            for mimic in joint.findall("mimic"):
                joint.remove(mimic)
        elif kind == "continuous":
            joint.set("type", "revolute")
            limit = joint.find("limit")
            if limit is None:
                limit = ET.SubElement(joint, "limit", _DEFAULT_LIMITS)
            limit.attrib.update(lower=str(-_ENDLESS_RANGE), upper=str(_ENDLESS_RANGE))
