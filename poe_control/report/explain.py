"""What a guide holds and what it leaves free, in plain words."""

from pathlib import PurePath
from typing import Any

import numpy as np

from poe_control.files import PathLike
from poe_control.guide import transforms as spec
from poe_control.guide.fixtures import Take
from poe_control.guide.forms import Gaussian
from poe_control.guide.geometry.band import Band
from poe_control.guide.geometry.finding import find_shapes
from poe_control.guide.guide import Expert, Guide, Situation
from poe_control.guide.storage import load_guide
from poe_control.guide.wording import amount, counted, listed, span, vector
from poe_control.report.explanation import (
    ExpertExplanation,
    Explanation,
    FixtureExplanation,
    SituationExplanation,
    TakeExplanation,
    in_order,
)
from poe_control.report.freedom import freedom
from poe_control.report.resting import at_rest
from poe_control.robot.robot import Robot

_MOST_SOURCES = 3
_MOST_SPANS = 4
_BRIEF = 0.1  # s. Times are given to this.
_VARIED = "the demonstrations varied too much, so it is left free"
_FRICTION = "in a take, friction alone can keep a joint still"
_NOT_CONVERGED = (
    "Training did not converge, so the guide may be wider or narrower than the demonstrations. "
    "Show more poses, or learn again with another --seed."
)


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
    alone = find_shapes(situation, robot)
    resting = at_rest(situation, robot)
    shapes = alone if resting == situation else find_shapes(resting, robot)
    partners = {getattr(shape, "partner", None) for shape in shapes}
    ranked = len({expert.priority for expert in situation.experts}) > 1
    experts = []
    for expert in sorted(situation.experts, key=lambda expert: expert.priority):
        own = [shape for shape in shapes if shape.expert == expert.name]
        texts = [shape.sentence(robot) for shape in own]
        parameters = _parameters(expert)
        details = [f"priority {expert.priority}"] if ranked else []
        details += _details(expert, parameters, robot)
        wanted = (shape.sentence(robot) for shape in alone if shape.expert == expert.name)
        details += [f"without the other experts, {text}" for text in wanted if text not in texts]
        if not own and expert.name not in partners:
            by_friction = situation.takes and isinstance(expert.transform, spec.Joints)
            details.append(f"holds nothing: {_FRICTION if by_friction else _VARIED}")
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
    fixtures = [_explain_fixture(p, experts, robot) for p in situation.products() if p.fixtures]
    if len(fixtures) > 1:
        free = "The nearest fixture holds. Far from all of them the arm floats, and a pull lets go."
    else:
        free = freedom(shapes, robot)
        free += " Far from the guide the arm floats, and a pull lets go." if fixtures else ""
    takes = [_explain_take(take) for take in situation.takes]
    return SituationExplanation(
        name=situation.name, experts=experts, free=free, fixtures=fixtures, takes=takes
    )


def _explain_fixture(
    product: Situation, experts: list[ExpertExplanation], robot: Robot
) -> FixtureExplanation:
    (fixture,), acting = product.fixtures, [expert.name for expert in product.experts]
    own = [expert for expert in experts if expert.name in fixture.experts]
    shapes = [shape for expert in own for shape in expert.shapes]
    kinds = ["funnel" if getattr(shape, "funnel", False) else shape.type for shape in shapes]
    return FixtureExplanation(
        name=fixture.name,
        kind=kinds[0] if kinds else "nothing",
        experts=fixture.experts,
        held=in_order(own),
        free=freedom([s for e in experts if e.name in acting for s in e.shapes], robot),
        shapes=shapes,
        duration=fixture.motion.times[-1] - fixture.motion.times[0] if fixture.motion else None,
    )


def _explain_take(take: Take) -> TakeExplanation:
    start, end, parts = take.times[0], take.times[-1], []
    spans = [each for each in take.spans if each.end - each.start >= _BRIEF] or take.spans
    for fixture in dict.fromkeys(each.fixture for each in spans):
        own = [each for each in spans if each.fixture == fixture]
        times = listed([span(each.start, each.end, 1) for each in own]) + " s"
        if len(own) > _MOST_SPANS:
            times = f"{len(own)} times {span(own[0].start, own[-1].end, 1)} s"
        if own[0].end - own[0].start > end - start - _BRIEF:
            times = "throughout"
        parts.append(f"“{fixture}” held {times}")
    text = f"moved {span(start, end, 1)} s; {', '.join(parts) or 'left out'}"
    return TakeExplanation(
        name=take.name, start=start, end=end, counted=bool(parts), spans=take.spans, text=text
    )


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
    units = {coordinate.unit for coordinate in expert.transform.coordinates(robot)}
    if not (error and isinstance(form, Gaussian) and len(units) == 1 and (unit := units.pop())):
        return []
    held = Band.of(expert.transform, form, robot).rank == len(form.mean)
    return [f"mean known to ± {amount(max(error), unit)}"] if held else []


def _origin(guide: Guide) -> str:
    takes = [bool(take.spans) for situation in guide.situations for take in situation.takes]
    noun, used, left_out = "take", sum(takes) or len(takes), any(takes) * takes.count(False)
    if not takes:
        noun, used = "pose", sum(len(situation.demonstrations) for situation in guide.situations)
        left_out = sum(len(situation.outliers) for situation in guide.situations)
    sources = [PurePath(source).name for source in guide.training.sources]
    text = f"A guide for the robot {guide.robot.name}"
    if used:
        text += f", learned from {counted(used, noun)}"
    if used and sources and not takes:
        many = len(sources) > _MOST_SOURCES
        text += f" in {counted(len(sources), 'file') if many else ', '.join(sources)}"
    if left_out:
        text += f", leaving out {left_out} that did not fit"
    return text + ". “Within” and ± are one standard deviation."
