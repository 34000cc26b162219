"""What a guide leaves free, in plain words. No motion is called free that meets a spring."""

from poe_control.guide.geometry import shapes as held
from poe_control.robot.robot import Robot
from poe_control.robot.structure import hand_links

_SLIDES: dict[type[held.Shape], str] = {
    held.Line: "along the line",
    held.Plane: "along the plane",
    held.Sphere: "over the sphere",
    held.Circle: "round the circle",
    held.Curve: "along the path",
    held.Surface: "over the surface",
}


def freedom(shapes: list[held.Shape], robot: Robot) -> str:
    springs = [shape for shape in shapes if not isinstance(shape, held.Limit)]
    if not shapes:
        return "Nothing is held: the arm floats freely within its joint limits."
    if not springs:
        return "Short of the walls, the arm floats freely."
    places = [shape for shape in springs if isinstance(shape, held.Place)]
    attitudes = [shape for shape in springs if isinstance(shape, held.Attitude)]
    hand = hand_links(robot)
    # One held joint leaves the hand of a seven-joint arm its six freedoms, and no more do.
    others = sum(getattr(s, "count", 1) for s in springs) - len(places) - len(attitudes)
    simple = robot.dof - others >= 6 and max(len(places), len(attitudes)) == 1
    if not simple or any(s.frame not in hand or s.relative_to for s in (*places, *attitudes)):
        return "Any motion that keeps to this is free."
    motions = [*_sliding(places), *_turning(attitudes, places)]
    text = ", and ".join(motions) or "the hand is held still"
    if len(places) + len(attitudes) < len(shapes):
        return f"As far as the rest allows, {text}." if motions else "The hand is held still."
    elbow = " The elbow swings freely." if robot.dof == 7 else ""
    return f"{text[0].upper()}{text[1:]}.{elbow}"


def _sliding(places: list[held.Place]) -> list[str]:
    if not places:
        return ["the hand moves freely in every direction"]
    where = _SLIDES.get(type(places[0]))
    timed = isinstance(places[0], held.Curve) and places[0].duration is not None
    return [f"the point slides freely {where}"] if where and not timed else []


def _turning(attitudes: list[held.Attitude], places: list[held.Place]) -> list[str]:
    who = "the hand" if places else "it"
    if not attitudes:
        return [f"{who} turns freely about it"]
    match attitude := attitudes[0]:
        case held.Direction() | held.Aim() if attitude.angle and not attitude.loose:
            return [f"{who} turns freely in any way that keeps that angle"]
        case held.Direction() | held.Aim():
            return [f"{who} spins freely about that axis"]
        case held.Orientation() if attitude.about is not None:
            return [f"{who} turns freely about the other two axes"]
    return []
