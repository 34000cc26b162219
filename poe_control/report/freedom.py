"""What a guide leaves free, in plain words. No motion is called free that meets a spring."""

from poe_control.guide.geometry.orientations import OrientationShape
from poe_control.guide.geometry.positions import PositionShape
from poe_control.guide.geometry.shapes import Shape, SpatialShape
from poe_control.guide.geometry.values import Limit
from poe_control.robot.robot import Robot
from poe_control.robot.structure import hand_links


def freedom(shapes: list[Shape], robot: Robot) -> str:
    springs = [shape for shape in shapes if not isinstance(shape, Limit)]
    if not shapes:
        return "Nothing is held: the arm floats freely within its joint limits."
    if not springs:
        return "Short of the walls, the arm floats freely."
    positions = [shape for shape in springs if isinstance(shape, PositionShape)]
    orientations = [shape for shape in springs if isinstance(shape, OrientationShape)]
    spatial: list[SpatialShape] = [*positions, *orientations]
    # The hand needs six joints to move freely. So a seven-joint arm can spare one.
    others = sum(getattr(shape, "count", 1) for shape in springs) - len(spatial)
    simple = robot.dof - others >= 6 and max(len(positions), len(orientations)) == 1
    if not simple or any(s.frame not in hand_links(robot) or s.relative_to for s in spatial):
        return "Any motion that keeps to this is free."
    slides = positions[0].free_motion() if positions else "moves freely in every direction"
    turns = orientations[0].free_motion() if orientations else "turns freely about it"
    subjects = ("the point", "the hand") if positions else ("the hand", "it")
    motions = [f"{who} {does}" for who, does in zip(subjects, (slides, turns), strict=True) if does]
    text = ", and ".join(motions) or "the hand is held still"
    if len(spatial) < len(shapes):
        return f"As far as the rest allows, {text}." if motions else "The hand is held still."
    elbow = " The elbow swings freely." if robot.dof == 7 else ""
    return f"{text[0].upper()}{text[1:]}.{elbow}"
