"""A name and a unit for each value of a transform, and for the parts of a robot."""

from dataclasses import dataclass

from poe_control.guide import transforms as spec
from poe_control.guide.wording import Unit
from poe_control.robot.robot import Robot
from poe_control.robot.structure import flange, hand_links, turning

_MEASURES = {"volume": "manipulability", "log_det": "log-determinant of the manipulability"}


@dataclass(frozen=True)
class Coordinate:
    name: str
    unit: Unit


def coordinates(transform: spec.Spec, robot: Robot) -> list[Coordinate]:
    """One for each value of y."""
    size = transform.size(robot)
    match transform:
        case spec.Joints():
            turns = turning(robot)
            return [
                Coordinate(f"joint {robot.joints[i]}", "rad" if turns[i] else "m")
                for i in transform.indices(robot)
            ]
        case spec.Position() | spec.CentreOfMass():
            return [Coordinate(f"the {a} of {subject(transform, robot)}", "m") for a in "xyz"]
        case spec.Orientation():
            body = body_name(transform.frame, robot)
            return [Coordinate(f"the turn of {body} about {a}", "rad") for a in "xyz"]
        case spec.Axis():
            return [Coordinate(f"the {a} part of {subject(transform, robot)}", "") for a in "xyz"]
        case spec.Distances():
            return [
                Coordinate(f"the distance from {link_name(frame, robot)} to point {i + 1}", "m")
                for frame in transform.frames
                for i in range(len(transform.points))
            ]
        case spec.Stack():
            return [each for part in transform.of for each in coordinates(part, robot)]
        case spec.Projection():
            return coordinates(transform.of, robot)
    name = subject(transform, robot)
    return [Coordinate(f"value {i + 1} of {name}" if size > 1 else name, "") for i in range(size)]


def subject(transform: spec.Spec, robot: Robot) -> str:
    """What the transform measures, as a noun phrase."""
    match transform:
        case spec.Joints():
            return "the joints"
        case spec.Position():
            return point_name(transform.frame, transform.offset, robot)
        case spec.CentreOfMass():
            return point_name(None, spec.ZERO, robot)
        case spec.Rotation() | spec.Orientation():
            return f"the orientation of {body_name(transform.frame, robot)}"
        case spec.Placed():
            kind = {"pointing": "aim", "log_distance": "log distance"}.get(transform.type)
            return f"the {kind or transform.type} of {body_name(transform.frame, robot)}"
        case spec.Distances():
            return "the distances of " + " and ".join(transform.frames)
        case spec.Manipulability():
            measure = _MEASURES.get(transform.measure, "manipulability ellipsoid")
            return f"the {measure} at {link_name(transform.frame, robot)}"
        case spec.Linear():
            return f"a linear map of {subject(transform.of, robot)}"
        case spec.Network() | spec.Projection():
            return subject(transform.of, robot)
        case spec.Stack():
            return " and ".join(dict.fromkeys(subject(part, robot) for part in transform.of))
    return f"the transform {getattr(transform, 'name', transform.type)!r}"


def link_name(link: str, robot: Robot) -> str:
    if link == robot.tool:
        return "the tool centre point"
    return "the flange" if link == flange(robot) else f"link {link}"


def body_name(link: str, robot: Robot) -> str:
    return "the hand" if link in hand_links(robot) else f"link {link}"


def point_name(link: str | None, offset: spec.Vector3, robot: Robot) -> str:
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
