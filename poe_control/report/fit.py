"""How well each expert fits: the demonstrations and the samples, beside what is held."""

from dataclasses import dataclass

import numpy as np

from poe_control.arrays import Array
from poe_control.control.transforms import evaluate
from poe_control.guide import transforms as spec
from poe_control.guide.forms import Gaussian, Wall
from poe_control.guide.geometry.band import Band
from poe_control.guide.geometry.shapes import Measure, Shape
from poe_control.guide.geometry.sketch import nearest_to, poses_on
from poe_control.guide.geometry.track import track
from poe_control.guide.guide import Expert, Situation
from poe_control.guide.transforms import Matrix
from poe_control.report.scene import thinned
from poe_control.robot.robot import Robot

_MOST_POSES = 300
_MOST_VALUES = 24


@dataclass(frozen=True)
class Comparison:
    """A measure, and its values for the poses of each kind."""

    measure: Measure
    shown: Array
    sampled: Array
    outliers: Array


def comparisons(
    expert: Expert, shapes: list[Shape], situation: Situation, robot: Robot
) -> list[Comparison]:
    """Distances and angles from the expert's shapes, or if it has none in space, its own values."""
    kinds = [situation.demonstrations, situation.samples, situation.outliers]
    for fixture in situation.fixtures:
        if expert.name in fixture.experts:
            kinds = [nearest_to(fixture.name, poses, situation, robot) for poses in kinds]
            kinds[0] = poses_on(expert.name, situation, robot) if situation.takes else kinds[0]
    groups = [thinned(poses, _MOST_POSES) for poses in kinds]
    poses = [pose for group in groups for pose in group]
    own = [s for s in shapes if expert.name in (s.expert, getattr(s, "partner", None))]
    if not poses or (own and all(shape.expert != expert.name for shape in own)):
        return []
    model = robot.model()
    measures = [each for shape in own for each in shape.measures(track(model, poses, shape))]
    ends = np.cumsum([len(group) for group in groups])[:-1]
    return [
        Comparison(measure, *np.split(measure.values, ends))
        for measure in measures or _from_values(expert, poses, robot)[:_MOST_VALUES]
    ]


def _from_values(expert: Expert, poses: Matrix, robot: Robot) -> list[Measure]:
    transform, form = expert.transform, expert.distribution
    if any(isinstance(part, spec.Projection | spec.Custom) for part in transform.parts()):
        return []
    values = evaluate(robot, transform, poses).value
    bands: list[tuple[float, float] | None] = [None] * values.shape[1]
    if isinstance(form, Gaussian):
        for i, variance in enumerate(np.diag(form.covariance)):
            if Band.of(transform, form, robot, slice(i, i + 1)).rank:
                bands[i] = form.mean[i] - variance**0.5, form.mean[i] + variance**0.5
    elif isinstance(form, Wall):
        for i, (low, high) in enumerate(zip(form.lower, form.upper, strict=True)):
            if (low, high) != (None, None):
                bands[i] = -np.inf if low is None else low, np.inf if high is None else high
    return [
        Measure(coordinate.name.removeprefix("joint "), coordinate.unit, column, band)
        for coordinate, column, band in zip(
            transform.coordinates(robot), values.T, bands, strict=True
        )
    ]
