"""What a robot's URDF says of its joints, read without loading pinocchio."""

import re
import xml.etree.ElementTree as ET
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from poe_control.robot.robot import Robot


def turning(robot: Robot) -> NDArray[np.bool_]:
    """For each joint, whether it turns or else slides."""
    sliding = {j.get("name") for j in _joints(robot.urdf) if j.get("type") == "prismatic"}
    return np.array([name not in sliding for name in robot.joints])


def hand_links(robot: Robot) -> set[str]:
    """The links that move as one with the tool."""
    fixed = [
        {end.get("link", "") for end in joint if end.tag in ("parent", "child")}
        for joint in _joints(robot.urdf)
        if joint.get("type") == "fixed"
    ]
    links = {robot.tool}
    while joined := [pair for pair in fixed if len(pair & links) == 1 and pair - links]:
        links.update(*joined)
    return links


def flange(robot: Robot) -> str:
    """Where tools are mounted, if the URDF names such a link. Else the tool centre point."""
    hand = sorted(hand_links(robot))
    for pattern in ("link8$", "tool0$", "flange"):
        for link in hand:
            if re.search(pattern, link, re.IGNORECASE):
                return link
    return robot.tool


@lru_cache(maxsize=4)
def _joints(urdf: str) -> list[ET.Element]:
    return ET.fromstring(urdf).findall("joint")
