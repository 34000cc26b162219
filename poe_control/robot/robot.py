"""A robot as plain data."""

import xml.etree.ElementTree as ET
from typing import TYPE_CHECKING

import msgspec

from poe_control.errors import InputError, UnknownNameError
from poe_control.robot.collision import Collision
from poe_control.robot.thresholds import Thresholds

if TYPE_CHECKING:
    import pinocchio


class Robot(
    msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True
):
    """A fixed-base arm. Every list has one entry a joint, in pinocchio's order.

    Attributes:
        urdf: Self-contained: no meshes, and only revolute, prismatic and fixed joints.
        links: The frames that experts may name. The first is the base.
        tool: The link that is the tool centre point.
        velocity: Speed limits, rad/s or m/s.
        effort: Torque limits, Nm or N.
        rotor_inertia: Reflected at the joint, kg m². The hardware has it and a URDF does not.
        friction: Dry friction, Nm or N. Empty if it is not known.
        collision: Its capsules, and which must stay apart. Empty if they are not known.
        thresholds: What a guide on this robot holds, and what it leaves free.
    """

    name: str
    urdf: str
    links: list[str]
    tool: str
    joints: list[str]
    lower: list[float]
    upper: list[float]
    velocity: list[float]
    effort: list[float]
    home: list[float]
    rotor_inertia: list[float]
    friction: list[float] = []
    collision: Collision = Collision()
    thresholds: Thresholds = Thresholds()

    def __post_init__(self) -> None:
        for link in (self.tool, *sorted(self.collision.links())):
            self.check_link(link)
        for field in ("lower", "upper", "velocity", "effort", "home", "rotor_inertia"):
            if len(getattr(self, field)) != self.dof:
                raise ValueError(f"`{field}` needs {self.dof} values, one a joint")
        if self.friction and not (
            len(self.friction) == self.dof and all(0 <= value < 1e4 for value in self.friction)
        ):
            raise ValueError(f"`friction` needs {self.dof} values of zero or more, one a joint")
        if not all(low < high for low, high in zip(self.lower, self.upper, strict=True)):
            raise ValueError("each of `lower` must lie below that of `upper`")
        try:
            root = ET.fromstring(self.urdf)
        except ET.ParseError as error:
            raise ValueError(f"`urdf` is not a URDF: {error}") from None
        joints = {j.get("name") for j in root.findall("joint") if j.get("type") != "fixed"}
        links = {link.get("name") for link in root.findall("link")}
        if joints != set(self.joints) or not links.issuperset(self.links):
            raise ValueError("`urdf` has other joints or links than `joints` and `links`")

    def __repr__(self) -> str:
        return f"Robot({self.name!r}, {self.dof} joints)"

    @property
    def dof(self) -> int:
        return len(self.joints)

    def with_thresholds(self, thresholds: Thresholds | None) -> "Robot":
        """None keeps the present ones."""
        if not isinstance(thresholds, Thresholds | None):
            raise InputError(f"`thresholds` needs a Thresholds(...), not {thresholds!r}.")
        return msgspec.structs.replace(self, thresholds=thresholds) if thresholds else self

    def check_link(self, name: str) -> None:
        if name not in self.links:
            raise UnknownNameError("frame", name, self.links)

    def model(self) -> "pinocchio.Model":
        """A new pinocchio model, without rotor inertia."""
        import pinocchio

        try:
            return pinocchio.buildModelFromXML(self.urdf)
        except ValueError as error:
            raise InputError(f"robot {self.name!r}: {error}") from None
