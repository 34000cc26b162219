"""A robot as plain data."""

from typing import TYPE_CHECKING

import msgspec

from poe_control.errors import UnknownNameError

if TYPE_CHECKING:
    import pinocchio


class Robot(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A fixed-base arm. Every list has one entry a joint, in pinocchio's order.

    Attributes:
        urdf: Self-contained: no meshes, and only revolute, prismatic and fixed joints.
        links: The frames that experts may name. The first is the base.
        tool: The link that is the tool centre point.
        velocity: Speed limits, rad/s or m/s.
        effort: Torque limits, Nm or N.
        rotor_inertia: Reflected at the joint, kg m². The hardware has it and a URDF does not.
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

    def __post_init__(self) -> None:
        self.check_link(self.tool)
        for field in ("lower", "upper", "velocity", "effort", "home", "rotor_inertia"):
            if len(getattr(self, field)) != self.dof:
                raise ValueError(f"`{field}` needs {self.dof} values, one a joint")

    def __repr__(self) -> str:
        return f"Robot({self.name!r}, {self.dof} joints)"

    @property
    def dof(self) -> int:
        return len(self.joints)

    def check_link(self, name: str) -> None:
        if name not in self.links:
            raise UnknownNameError("frame", name, self.links)

    def model(self) -> "pinocchio.Model":
        """A new pinocchio model, without rotor inertia."""
        import pinocchio

        return pinocchio.buildModelFromXML(self.urdf)
