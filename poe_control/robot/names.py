"""What to call the parts of a robot in a sentence."""

from collections.abc import Sequence

from poe_control.robot.robot import Robot
from poe_control.robot.structure import flange, hand_links


def link_name(link: str, robot: Robot) -> str:
    if link == robot.tool:
        return "the tool centre point"
    return "the flange" if link == flange(robot) else f"link {link}"


def body_name(link: str, robot: Robot) -> str:
    return "the hand" if link in hand_links(robot) else f"link {link}"


def point_name(link: str | None, offset: Sequence[float], robot: Robot) -> str:
    """Such as "a point 137 mm beyond the flange"."""
    if link is None:
        return "the arm's centre of mass"
    x, y, z = (1000 * value for value in offset)
    aside = (x * x + y * y) ** 0.5
    name = link_name(link, robot)
    if max(aside, abs(z)) < 0.5:
        return name
    if aside < max(3, 0.03 * abs(z)) and abs(z) > aside and link in hand_links(robot):
        return f"a point {abs(z):.0f} mm {'beyond' if z > 0 else 'short of'} {name}"
    whole = ", ".join(str(round(value)).replace("-", "−") for value in (x, y, z))
    return f"a point at ({whole}) mm from {name}"
