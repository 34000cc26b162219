"""What is mounted on the flange, as a part of the robot's model."""

import math
import xml.etree.ElementTree as ET
from typing import Annotated

import msgspec

from poe_control.errors import InputError
from poe_control.robot.collision import Capsule, Collision, Length, Point
from poe_control.robot.robot import Robot
from poe_control.robot.structure import flange

_Mass = Annotated[float, msgspec.Meta(ge=0, le=100)]
_Moment = Annotated[float, msgspec.Meta(ge=0, le=10)]


class EndEffector(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A tool or a payload. Points are in the flange's frame, in metres.

    Attributes:
        hand: Keep what the robot's URDF has on its flange, such as the Franka Hand.
        mass: Of what is added, kg.
        centre: Its centre of mass.
        inertia: Its three moments about that centre, kg m². By default, a ball's of `radius`.
        tcp: A new tool centre point, which becomes the link `<robot>_tcp`.
        radius: Of the capsule from the flange to `tcp`, or else to `centre`, that the collision
            guard takes the tool to be.
    """

    hand: bool = True
    mass: _Mass = 0.0
    centre: Point = (0.0, 0.0, 0.0)
    inertia: tuple[_Moment, _Moment, _Moment] = (0.0, 0.0, 0.0)
    tcp: Point | None = None
    radius: Length = 0.03

    def __post_init__(self) -> None:
        if 2 * max(self.inertia) > sum(self.inertia) + 1e-12:
            raise InputError("no moment of `inertia` can be above the sum of the other two")

    @property
    def end(self) -> Point:
        """The far end of its capsule."""
        return self.tcp or self.centre

    @property
    def moments(self) -> tuple[float, float, float]:
        """`inertia`, with its default filled in."""
        ball = 0.4 * self.mass * max(self.radius, 0.01) ** 2
        return self.inertia if any(self.inertia) else (ball, ball, ball)


def mount(robot: Robot, effector: EndEffector) -> Robot:
    """The robot with this on its flange."""
    if effector == EndEffector():
        return robot
    seat = flange(robot)
    urdf = mount_on_urdf(robot.urdf, seat, effector)
    present = [link.attrib["name"] for link in ET.fromstring(urdf).findall("link")]
    links = [name for name in dict.fromkeys(robot.links + present) if name in present]
    tool = robot.tool if robot.tool in links else seat
    if effector.tcp is not None:
        tool = f"{robot.name}_tcp"
    collision = robot.collision.within(links)
    if collision.capsules and any(effector.end):
        shape = Capsule(seat, (0.0, 0.0, 0.0), effector.end, effector.radius)
        collision = Collision([*collision.capsules, shape], collision.clearances)
    return msgspec.structs.replace(robot, urdf=urdf, links=links, tool=tool, collision=collision)


def mount_on_urdf(urdf: str, seat: str, effector: EndEffector) -> str:
    """The same for the text of a URDF, whose flange is the link `seat`. The rest of it is kept."""
    root = ET.fromstring(urdf)
    if not effector.hand:
        _remove_beyond(root, seat)
    if effector.mass:
        link = _attach(root, seat, f"{root.get('name')}_payload", effector.centre)
        inertial = ET.SubElement(link, "inertial")
        ET.SubElement(inertial, "mass", value=str(effector.mass))
        moments = dict(zip(("ixx", "iyy", "izz"), map(str, effector.moments), strict=True))
        ET.SubElement(inertial, "inertia", moments, ixy="0", ixz="0", iyz="0")
    if effector.tcp is not None:
        _attach(root, seat, f"{root.get('name')}_tcp", effector.tcp)
    if any(effector.end) and effector.radius:
        _draw(root.findall(f"link[@name='{seat}']")[0], effector.end, effector.radius)
    return ET.tostring(root, encoding="unicode")


def _draw(link: ET.Element, end: Point, radius: float) -> None:
    """A cylinder from the link's origin to `end`, for the viewer and RViz."""
    x, y, z = end
    visual = ET.SubElement(link, "visual")
    turn = f"0 {math.atan2(math.hypot(x, y), z)} {math.atan2(y, x)}"
    ET.SubElement(visual, "origin", xyz=f"{x / 2} {y / 2} {z / 2}", rpy=turn)
    size = {"radius": str(radius), "length": str(math.hypot(x, y, z))}
    ET.SubElement(ET.SubElement(visual, "geometry"), "cylinder", size)


def _remove_beyond(root: ET.Element, parent: str) -> None:
    for joint in root.findall(f"joint/parent[@link='{parent}']/.."):
        child = joint.findall("child")[0].attrib["link"]
        _remove_beyond(root, child)
        for element in (joint, *root.findall(f"link[@name='{child}']")):
            root.remove(element)


def _attach(root: ET.Element, parent: str, name: str, position: Point) -> ET.Element:
    if root.find(f"link[@name='{name}']") is not None:
        raise InputError(f"the robot has a link {name!r} already. Mount on the bare robot.")
    joint = ET.SubElement(root, "joint", name=f"{name}_joint", type="fixed")
    ET.SubElement(joint, "parent", link=parent)
    ET.SubElement(joint, "child", link=name)
    ET.SubElement(joint, "origin", xyz=" ".join(map(str, position)))
    return ET.SubElement(root, "link", name=name)
