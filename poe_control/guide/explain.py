"""What a guide holds and what it leaves free, in plain words."""

from pathlib import PurePath
from typing import Any

import msgspec
import numpy as np

from poe_control.files import PathLike
from poe_control.guide import transforms as spec
from poe_control.guide.forms import Gaussian
from poe_control.guide.freedom import freedom
from poe_control.guide.geometry.coordinates import coordinates
from poe_control.guide.geometry.finding import find_shapes
from poe_control.guide.geometry.shapes import Circle, Shape
from poe_control.guide.guide import Expert, Guide, Situation
from poe_control.guide.holding import directions, wide_sigma
from poe_control.guide.storage import load_guide
from poe_control.guide.wording import amount, counted, sentence, vector
from poe_control.robot.robot import Robot

_MOST_SOURCES = 3
_NOT_CONVERGED = (
    "Training did not converge, so the guide may be wider or narrower than what was shown. "
    "Show more poses, or learn again with another --seed."
)


class ExpertExplanation(msgspec.Struct, frozen=True, kw_only=True):
    """What one expert holds.

    Attributes:
        held: A sentence for each of `shapes`, which give the same in SI units.
        details: Its parameters with their error bars, and what else there is to know, in words.
        parameters: Its tool `offset`, `target` and `mean`, where it has them, in SI units.
        errors: The standard errors of those that were learned.
    """

    name: str
    priority: int
    held: list[str]
    details: list[str]
    shapes: list[Shape]
    parameters: dict[str, list[float]]
    errors: dict[str, list[float]]


class SituationExplanation(msgspec.Struct, frozen=True, kw_only=True):
    """One situation's experts, the highest priority first, and what they leave `free`."""

    name: str
    experts: list[ExpertExplanation]
    free: str

    def summary(self) -> list[str]:
        """What is held, a sentence each, and then what is free."""
        lines: list[str] = []
        level = None
        for expert in self.experts:
            for text in expert.held:
                yields = level is not None and expert.priority > level
                lines.append(
                    f"As far as that allows, {text[0].lower()}{text[1:]}" if yields else text
                )
                level = expert.priority
        return [*lines, self.free]


class Explanation(msgspec.Struct, frozen=True, kw_only=True):
    """A guide in words. `str` gives the text for a person, and `to_json` that for a program."""

    robot: str
    situations: list[SituationExplanation]
    converged: bool
    notes: list[str]
    origin: str

    def __str__(self) -> str:
        blocks = []
        for situation in self.situations:
            title = [f"Situation {situation.name}"] if len(self.situations) > 1 else []
            width = max((len(expert.name) for expert in situation.experts), default=0)
            details = [
                f"  {'' if i else expert.name:{width}}  {detail}"
                for expert in situation.experts
                for i, detail in enumerate(expert.details)
            ]
            blocks += [title + situation.summary(), details]
        blocks += [[f"Note: {note}" for note in self.notes], [self.origin]]
        return "\n\n".join("\n".join(map(_printable, block)) for block in blocks if block)

    def to_json(self) -> str:
        encoded = msgspec.json.encode(self, enc_hook=lambda array: array.tolist())
        return msgspec.json.format(encoded).decode()


def explain(guide: Guide | PathLike) -> Explanation:
    """Say what a guide, or a guide file, holds and what it leaves free."""
    guide = load_guide(guide)
    notes = list(guide.notes)
    if not guide.training.converged and not any("converge" in note for note in notes):
        notes.insert(0, _NOT_CONVERGED)
    return Explanation(
        robot=guide.robot.name,
        situations=[_explain_situation(each, guide.robot) for each in guide.situations],
        converged=guide.training.converged,
        notes=notes,
        origin=_origin(guide),
    )


def _explain_situation(situation: Situation, robot: Robot) -> SituationExplanation:
    shapes = find_shapes(situation, robot)
    partners = {shape.partner for shape in shapes if isinstance(shape, Circle)}
    ranked = len({expert.priority for expert in situation.experts}) > 1
    experts = []
    for expert in sorted(situation.experts, key=lambda expert: expert.priority):
        own = [shape for shape in shapes if shape.expert == expert.name]
        texts = [sentence(shape, robot) for shape in own]
        parameters = _parameters(expert)
        details = [f"priority {expert.priority}"] if ranked else []
        details += _details(expert, parameters, robot)
        if not own and expert.name not in partners:
            details.append("holds nothing: it was shown too wide to have a spring")
        experts.append(
            ExpertExplanation(
                name=expert.name,
                priority=expert.priority,
                held=[f"{text[0].upper()}{text[1:]}." for text in texts],
                details=details,
                shapes=own,
                parameters=parameters,
                errors=_errors(expert),
            )
        )
    return SituationExplanation(name=situation.name, experts=experts, free=freedom(shapes, robot))


def _errors(expert: Expert) -> dict[str, list[float]]:
    """By the parameter's own name: that of `of.offset` is `offset`. The first of a name counts."""
    return {key.rpartition(".")[2]: error for key, error in reversed(expert.errors.items())}


def _parameters(expert: Expert) -> dict[str, list[float]]:
    found: dict[str, Any] = {}
    for part in (*expert.transform.parts(), expert.distribution):
        for key in ("offset", "target", "object_position", "object_rotation", "mean"):
            values = getattr(part, key, None)
            if values is not None and (any(values) or key in ("target", "mean", *_errors(expert))):
                found.setdefault(key, list(values))
    return found


def _details(expert: Expert, parameters: dict[str, list[float]], robot: Robot) -> list[str]:
    details, errors = [], _errors(expert)
    parts = list(expert.transform.parts())
    frame = next((part.frame for part in parts if isinstance(part, spec.Placed)), None)
    for key, values in parameters.items():
        error = errors.get(key)
        if key == "mean":
            details += _mean_error(expert, robot)
            continue
        scale, suffix = (np.degrees(1), "°") if key == "object_rotation" else (1000, " mm")
        text = vector(np.multiply(values, scale), 1)
        if error:
            text += f" ± {vector(np.multiply(error, scale), 1)}"
        where = f" in {frame}" if key == "offset" else ""
        details.append(f"{key.replace('_', ' ')} {text}{suffix}{where}")
    if any(isinstance(part, spec.Projection | spec.Custom) for part in parts):
        details.append("for sampling only: the arm cannot run it")
    return details


def _mean_error(expert: Expert, robot: Robot) -> list[str]:
    """Said only where every direction is held: along a free one, the mean does not matter."""
    form, error = expert.distribution, expert.errors.get("mean")
    units = {coordinate.unit for coordinate in coordinates(expert.transform, robot)}
    if not (error and isinstance(form, Gaussian) and len(units) == 1 and (unit := units.pop())):
        return []
    held = directions(form.covariance, wide_sigma(expert.transform, robot, form.mean)).hold.all()
    return [f"mean known to ± {amount(max(error), unit)}"] if held else []


def _origin(guide: Guide) -> str:
    poses = sum(len(situation.demonstrations) for situation in guide.situations)
    strays = sum(len(situation.strays) for situation in guide.situations)
    sources = [PurePath(source).name for source in guide.training.sources]
    text = f"A guide for the robot {guide.robot.name}"
    if poses:
        text += f", learned from {counted(poses, 'pose')}"
    if poses and sources:
        many = len(sources) > _MOST_SOURCES
        text += f" in {counted(len(sources), 'file') if many else ', '.join(sources)}"
    if strays:
        text += f", leaving out {strays} that did not fit"
    return text + ". “Within” and ± are one standard deviation."


def _printable(text: str) -> str:
    """Names come from users, and must not steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
