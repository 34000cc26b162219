"""Whether a constraint that fits was meant, or is chance, or only friction in the joints."""

from dataclasses import replace

import numpy as np

from poe_control.arrays import Array
from poe_control.guide.geometry.orientations import Aim
from poe_control.guide.geometry.positions import Circle, Sphere
from poe_control.learning.motions.search import HELD, Candidate, Takes, spans
from poe_control.learning.motions.tracks import LEVER, ToolPoses, travelled

ENOUGH = 8.0  # nats
_SLENDER = 3.0  # A stretch must spread this many σ along the constraint.
_A_CHOICE = 2.0  # nats, for choosing where a stretch starts and ends, or a take to pass over.
_LARGEST_RADIUS, _LEAST_ARC = 1.4, np.radians(20)  # m and rad


def confirmed(takes: Takes, found: Candidate) -> tuple[Candidate, float]:
    """The candidate without the stretches that only cross it, and the evidence for it, in nats.

    Any smooth motion stays near some line or plane for a while. So each stretch counts once for
    its position, once for its direction, and once more each time that it crosses its own region.
    Each count gives log(spread / σ) nats in every held direction. Each parameter uses up one.
    """
    kind, mask = found.kind, np.zeros_like(found.mask)
    loose = _if_uncoordinated(takes, found)
    constraint, sigma = found.constraint, found.sigma
    is_friction = loose[kind.held // 2] < 2 * sigma
    if sigma > HELD * takes.wide(kind) or is_friction or not _identified(takes, found):
        return found, -np.inf
    evidence, counts = [], []
    for take, run in spans(found.mask):
        poses = takes.poses.at(np.arange(run.start, run.stop) + take * mask.shape[1])
        offset = constraint.offset
        spread = loose[kind.held // 2] if kind.angular else _spread(found, poses, offset)
        if spread > _SLENDER * sigma * (2 / 3 if kind.angular else 1):
            mask[take, run] = True
            track = poses.coordinates(offset)
            crossings = travelled(track)[-1] / np.sqrt(12 * track.var(0).sum())
            evidence.append(np.log(np.clip(np.minimum(spread, loose) / sigma, 1, 20)).mean())
            counts.append(kind.held * (crossings + (not kind.angular)))
    if not evidence:
        return found, -np.inf
    nats = np.average(evidence, weights=counts) * (sum(counts) - kind.parameters)
    against = len(evidence) + (~mask.any(1)).sum()
    return replace(found, mask=mask), nats - _A_CHOICE * against


def _spread(found: Candidate, poses: ToolPoses, offset: Array) -> float:
    """The σ of one stretch along the least used of the directions that it is free to use."""
    if found.kind.held < 3:
        variances = np.linalg.eigvalsh(np.cov(poses.points(offset).T))
        return float(np.sqrt(max(variances[found.kind.held], 0)))
    # About a point the tool turns. Only turns about two axes show where on the tool that point is.
    turns = (poses.rotation - poses.rotation.mean(0)).reshape(-1, 3)
    variances = np.linalg.eigvalsh(3 * turns.T @ turns / len(turns))
    return 1.5 * LEVER * float(np.sqrt(max(variances[0 if offset.any() else 2], 0)))


def _identified(takes: Takes, found: Candidate) -> bool:
    rotations = takes.within(found.mask).rotation
    if not takes.room.shows(found.constraint.offset, rotations - rotations.mean(0)):
        return False
    match found.constraint.shape:
        case Sphere(radius=radius) | Circle(radius=radius):
            points = takes.within(found.mask).points(found.constraint.offset)
            bends = np.sqrt(12 * points.var(0).sum()) > _LEAST_ARC * radius
            return bool(bends and 2 * found.sigma < radius < _LARGEST_RADIUS)
        case Aim(target=target):
            ranges = np.linalg.norm(takes.within(found.mask).position - target, axis=1)
            return bool(
                ranges.max() < _LARGEST_RADIUS and ranges.min() > takes.wide(found.kind) / 4
            )
    return True


def _if_uncoordinated(takes: Takes, found: Candidate) -> Array:
    """The σ in each held direction if the joints had moved as far, but not in step with each other.

    A constraint that still holds then comes from joints that stood still, not from the task.
    """
    generator = np.random.default_rng(0)
    q = takes.q.reshape(*found.mask.shape, -1)
    mixed = [generator.permuted(own[rows], axis=0) for own, rows in zip(q, found.mask, strict=True)]
    residual = found.constraint.residual(ToolPoses.of(takes.kinematics, np.concatenate(mixed)))
    variances = np.linalg.eigvalsh(residual.T @ residual / len(residual))
    return np.sqrt(variances[-found.kind.held :].clip(0))
