"""The arm's looks, as boxes, cylinders and spheres fixed to its links."""

import xml.etree.ElementTree as ET
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pinocchio

from poe_control.arrays import Array
from poe_control.guide.geometry.frames import across, unit
from poe_control.robot.robot import Robot

_LIGHT, _DARK = (0.9, 0.9, 0.9), (0.25, 0.25, 0.27)
_BONE = 0.028  # The radius of a link that has no shape, as a share of the arm's length.


@dataclass(frozen=True)
class Solid:
    """A shape that spans −1 to 1, with cylinders along z.

    Attributes:
        link: An index into the robot's links.
        placement: (3, 4). It scales the shape, and places it in that link.
    """

    kind: str
    link: int
    placement: Array
    colour: tuple[float, ...]


def solids(robot: Robot) -> list[Solid]:
    """The URDF's own shapes. An arm that was drawn with meshes has none, and gets a skeleton."""
    root = ET.fromstring(robot.urdf)
    visuals = list(_visuals(root, robot))
    drawn = len({solid.link for solid in visuals})
    return visuals if 2 * drawn > robot.dof else [*visuals, *_skeleton(root, robot)]


def _numbers(element: ET.Element | None, key: str, default: str = "0 0 0") -> Array:
    return np.array(
        (default if element is None else element.get(key, default)).split(), dtype=float
    )


def _visuals(root: ET.Element, robot: Robot) -> Iterator[Solid]:
    colours = {
        material.get("name"): tuple(_numbers(colour, "rgba", "0.9 0.9 0.9")[:3])
        for material in root.iter("material")
        if (colour := material.find("color")) is not None
    }
    for link in root.findall("link"):
        for visual in link.findall("visual"):
            shape, origin, material = map(visual.find, ("geometry/*", "origin", "material"))
            if shape is None or shape.tag not in ("box", "cylinder", "sphere"):
                continue
            half = _numbers(shape, "size") / 2 + _numbers(shape, "radius", "0")
            if shape.tag == "cylinder":
                half[2] = _numbers(shape, "length", "0")[0] / 2
            rotation = pinocchio.rpy.rpyToMatrix(_numbers(origin, "rpy"))
            placement = np.column_stack([rotation * half, _numbers(origin, "xyz")])
            paint = _LIGHT if material is None else colours.get(material.get("name"), _LIGHT)
            yield Solid(shape.tag, robot.links.index(link.get("name", "")), placement, paint)


def _skeleton(root: ET.Element, robot: Robot) -> Iterator[Solid]:
    joints = root.findall("joint")
    ends = [_numbers(joint.find("origin"), "xyz") for joint in joints]
    radius = _BONE * max(float(np.linalg.norm(ends, axis=1).sum()), 0.1)
    for joint, end in zip(joints, ends, strict=True):
        parent = next(i for i in joint if i.tag == "parent").get("link", "")
        link, moves = robot.links.index(parent), joint.get("type") != "fixed"
        if end.any():
            sides = (radius if moves else radius / 2) * across(unit(end))
            yield Solid("cylinder", link, np.column_stack([*sides, end / 2, end / 2]), _LIGHT)
        if moves:
            yield Solid("sphere", link, np.column_stack([1.25 * radius * np.eye(3), end]), _DARK)
