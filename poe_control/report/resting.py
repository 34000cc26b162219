"""Where the arm comes to rest when experts of one priority pull against each other.

Each of them has its own mean, but the arm stops between those. So the words and the pictures are
made from a copy of the guide in which each mean is moved to where the arm stops.
"""

from collections.abc import Callable

import numpy as np
from msgspec.structs import replace

from poe_control.arrays import Array
from poe_control.errors import InputError
from poe_control.guide.forms import Gaussian
from poe_control.guide.geometry.band import Band
from poe_control.guide.guide import Expert, Situation
from poe_control.robot.robot import Robot

_MOST_POSES = 7
_STEPS = 60
_NOTICEABLE = 0.25  # In σ. A mean that is nearer to the rest than this stays as it is.


def at_rest(situation: Situation, robot: Robot) -> Situation:
    """The situation with the means of its first-priority Gaussians where the arm rests.

    Lower priorities keep theirs: they are said to hold only as far as the first allows.
    """
    moved: dict[str, Expert] = {}
    for product in situation.products():
        holding = [e for e in product.experts if _holds(e, robot)]
        first = min((expert.priority for expert in holding), default=1)
        rivals = {
            expert.name: (expert, expert.distribution)
            for expert in holding
            if expert.priority == first and isinstance(expert.distribution, Gaussian)
        }
        if len(rivals) > 1:
            moved |= _moved(list(rivals.values()), situation, robot)
    return replace(situation, experts=[moved.get(e.name, e) for e in situation.experts])


def _holds(expert: Expert, robot: Robot) -> bool:
    form = expert.distribution
    return not isinstance(form, Gaussian) or Band.of(expert.transform, form, robot).rank > 0


def _moved(
    rivals: list[tuple[Expert, Gaussian]], situation: Situation, robot: Robot
) -> dict[str, Expert]:
    # These load pinocchio, which `explain` can do without for most guides.
    from poe_control.control.quadratic import held_directions
    from poe_control.control.transforms import experts_message, make_model
    from poe_control.guide.geometry.sketch import poses_on

    try:
        model = make_model(robot, experts_message(robot, [[e.transform for e, _ in rivals]]))
    except InputError:  # The arm cannot run it.
        return {}
    mean = np.concatenate([form.mean for _, form in rivals])
    parts: list[tuple[slice, Array]] = []  # Of each expert: its values in y, and its held rows.
    roots = []
    for expert, form in rivals:
        wide = expert.transform.wide_sigma(robot, form.mean)
        held = held_directions(form.covariance, wide, pull=False)
        start = parts[-1][0].stop if parts else 0
        parts.append((slice(start, start + len(wide)), held.rows[held.hold > 0]))
        roots.append(np.zeros((len(wide), len(mean))))
        roots[-1][:, parts[-1][0]] = np.sqrt(held.hold)[:, None] * held.rows
    root = np.vstack(roots)

    def residual(q: Array) -> tuple[Array, Array]:
        value, jacobian = model.linearise(q)[:2]
        return root @ (value - mean), root @ jacobian

    poses = min((poses_on(e.name, situation, robot) for e, _ in rivals), key=len)
    starts = np.array(poses[:: -(-len(poses) // _MOST_POSES)])
    errors = np.array([model.linearise(_descend(residual, q, robot))[0] - mean for q in starts])
    moved = {}
    for (expert, form), (columns, rows) in zip(rivals, parts, strict=True):
        off = np.median(errors[:, columns] @ rows.T, axis=0)
        if np.linalg.norm(off) > _NOTICEABLE:
            back = np.array(form.covariance) @ rows.T
            rest = form.mean + back @ np.linalg.solve(rows @ back, off)
            moved[expert.name] = replace(expert, distribution=replace(form, mean=rest.tolist()))
    return moved


def _descend(residual: Callable[[Array], tuple[Array, Array]], q: Array, robot: Robot) -> Array:
    """Levenberg-Marquardt steps, within the joint limits, to where the springs balance."""
    (error, slope), damping = residual(q), 10.0
    for _ in range(_STEPS):
        step = np.linalg.solve(slope.T @ slope + damping * np.eye(len(q)), slope.T @ error)
        there = np.clip(q - step, robot.lower, robot.upper)
        new, new_slope = residual(there)
        gained = error @ error - new @ new
        if abs(gained) < 1e-5:
            break
        damping *= 0.5 if gained > 0 else 8
        if gained > 0:
            q, error, slope = there, new, new_slope
    return q
