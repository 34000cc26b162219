"""A path as a guide: its Gaussian at the hand's progress, with the direction along it left free."""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import pinocchio
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation, Slerp

from poe_control.arrays import Array
from poe_control.control.progress import ProgressFilter
from poe_control.control.quadratic import Cost, Quadratic, held_directions
from poe_control.guide.forms import Path
from poe_control.guide.holding import PATH_REACH, Directions

_SPACING = 0.002  # m between knots, on all but very long paths.
_MOST_KNOTS = 4000
# Where σ is wide, there is no force within so many σ. So the arm stays wherever a take might be.
_SLACK = 1.5
# Along a path, a held turn of one radian counts as this, m.
TURN_LEVER = 0.05
# In the distance to a path it counts less, so that a wrist that lags does not lose the path.
_CAPTURE_LEVER = 0.02
# Past an end or a sharp corner, the spring along the path sets in between these distances, m.
_END_BEGINS, _END_IS_FIRM = 0.0003, 0.002
# A bend of this radius counts in full, m. It counts e times less for each such length before it.
_SHARP_RADIUS = 0.06
# Maps R to [R e]× for the three axes e: how R changes as it turns about its own axes.
_SPINS = np.array([np.cross(np.eye(3), axis) for axis in np.eye(3)])

_IDENTITY = np.eye(6)


class _Knots(NamedTuple):
    """Evenly spaced. Of a pose's six values, the last three turn it about its own axes."""

    positions: Array
    rotations: Array
    position_covariances: Array
    rotation_covariances: Array
    spacing: float


class PathCost(Cost):
    """Progress is where the path is nearest: nᵀ e = 0, with e the pose's error.

    n is the tangent t, with a turn weighted by `TURN_LEVER`. So it is mostly the position that
    decides, and a wrist that lags is turned. The Gaussian acts on (I − t nᵀ) e, where nᵀ t = 1.
    So the springs do no work along the path, even where the hand turns on it.
    """

    winds = True

    def __init__(self, form: Path, wide: Array) -> None:
        knots = _resample(form, wide)
        self._closed, self._count = form.closed, len(knots.positions)
        self._positions, self._spacing = knots.positions, knots.spacing
        self._inverse_rotations = knots.rotations.transpose(0, 2, 1).copy()
        tangents = _tangents(knots, closed=form.closed)
        covariances = _across(knots.position_covariances, tangents[:, :3], wide[0], form.closed)

        # A row for each knot, so that one sum interpolates all. `write` names its parts.
        precisions, shapes = np.zeros((self._count, 6, 6)), np.empty((self._count, 3, 3, 3))
        for precision, shape, shifts, turns in zip(
            precisions, shapes, covariances, knots.rotation_covariances, strict=True
        ):
            held = held_directions(shifts, PATH_REACH * wide[:3], pull=False)
            precision[:3, :3], shape[0] = held.precision, held.rows.T @ held.rows
            shape[1] = _projector(held, np.clip(PATH_REACH * held.width - 1, 0, 1))
            held = held_directions(turns, wide[3:6], pull=False)
            precision[3:, 3:], shape[2] = held.precision, _projector(held, held.hold)
        turning = TURN_LEVER**2 * np.einsum("kij,kj->ki", shapes[:, 2], tangents[:, 3:])
        self._normals = np.hstack((tangents[:, :3], turning))
        self._table = np.hstack(
            (precisions.reshape(-1, 36), tangents, self._normals, shapes.reshape(-1, 27))
        )

        levers = TURN_LEVER * np.trace(shapes[:, 2], axis1=1, axis2=2) / 3
        means = np.hstack((knots.positions, knots.rotations.reshape(-1, 9)))
        self._filter = ProgressFilter(means, levers, knots.spacing, closed=form.closed)
        self._bends = _bends_ahead(tangents, knots.spacing, closed=form.closed)
        self._at = 0.0  # In knots.
        self._distance = math.inf
        self._derivative = np.eye(6, 12)  # ∂e/∂y

    @property
    def progress(self) -> float:
        return self._at / (self._count if self._closed else self._count - 1)

    def wait(self, seconds: float) -> None:
        self._filter.wait(seconds)

    def write(self, out: Quadratic, y: Array, y_rate: Array, time: float) -> None:
        rotation = y[3:].reshape(3, 3)
        seed = self._filter.knot(y, int(self._at) % self._count)
        error, row = self._locate(y[:3], rotation, seed)
        precision, tangent, normal = row[:36].reshape(6, 6), row[36:42], row[42:48]
        inverse_covariance, wide_axes, held_turns = row[48:].reshape(3, 3, 3)

        self.bend = self._bends[bool(tangent[:3].dot(y_rate[:3]) < 0)][int(self._at) % self._count]

        weight = normal.dot(tangent) + 1e-9
        beyond = abs(normal.dot(error)) / weight
        end = min(max((beyond - _END_BEGINS) / (_END_IS_FIRM - _END_BEGINS), 0.0), 1.0)
        across = _IDENTITY - tangent[:, None] * (normal * ((1 - end) / weight))

        slack = wide_axes.dot(error[:3])
        slack /= max(math.sqrt(slack.dot(inverse_covariance).dot(slack)) / _SLACK, 1.0)
        shift, turn = error[:3] - slack, error[3:]
        turned = max(turn.dot(held_turns).dot(turn), 0.0)
        self._distance = math.sqrt(shift.dot(shift) + _CAPTURE_LEVER**2 * turned)

        # The law's error is linear in y. It is made equal to the true one where the arm is.
        spins, derivative = (rotation @ _SPINS).reshape(3, 9), self._derivative
        derivative[3:, 3:] = pinocchio.Jlog3(pinocchio.exp3(turn)).dot(spins) / 2
        reference = y - np.concatenate((shift, turn.dot(spins)))
        derivative = across.dot(derivative)
        out.centre_on(reference, derivative.T.dot(precision).dot(derivative))

    def distance(self, out: Quadratic, y: Array, scale: Array) -> float:
        return self._distance

    def _locate(self, point: Array, rotation: Array, knot: int) -> tuple[Array, Array]:
        """Walk from `knot` to where nᵀ e changes sign. Returns e and the table's row there."""
        error, ahead = self._compare(point, rotation, knot)
        way = 1 if ahead > 0 else -1
        for _ in range(self._count):
            other = (knot + way) % self._count if self._closed else knot + way
            if not 0 <= other < self._count:
                break
            other_error, other_ahead = self._compare(point, rotation, other)
            if way * other_ahead < 0:
                share = ahead / (ahead - other_ahead)
                self._at = (knot + way * share) % self._count
                row = self._table[knot]
                return error + share * (other_error - error), row + share * (
                    self._table[other] - row
                )
            knot, error, ahead = other, other_error, other_ahead
        self._at = knot
        return error, self._table[knot]

    def _compare(self, point: Array, rotation: Array, knot: int) -> tuple[Array, float]:
        turn = pinocchio.log3(self._inverse_rotations[knot].dot(rotation))
        error = np.concatenate((point - self._positions[knot], turn))
        return error, float(self._normals[knot].dot(error))


def _projector(found: Directions, shares: Array) -> Array:
    """Keeps that share of a vector along each of the directions."""
    axes = found.rows / np.linalg.norm(found.rows, axis=1, keepdims=True)
    return (axes.T * shares) @ axes


def _resample(form: Path, wide: Array) -> _Knots:
    order = np.arange(len(form.positions) + form.closed) % len(form.positions)
    positions = np.array(form.positions)[order]
    rotations = Rotation.from_rotvec(np.array(form.rotations)[order])
    shifts = np.array(form.position_covariances)[order]
    turns = np.array(form.rotation_covariances)[order]

    angles = (rotations[:-1].inv() * rotations[1:]).magnitude()
    angles *= np.linalg.eigvalsh(turns[1:])[:, 0] < wide[3] ** 2
    steps = np.hypot(np.linalg.norm(np.diff(positions, axis=0), axis=1), TURN_LEVER * angles)
    lengths = np.append(0.0, np.cumsum(steps + 1e-9))
    count = min(max(math.ceil(lengths[-1] / _SPACING), 2), _MOST_KNOTS)
    even = np.linspace(0, lengths[-1], count + 1)[: count + (not form.closed)]
    index = np.interp(even, lengths, np.arange(len(order)))
    before = np.minimum(index.astype(int), len(order) - 2)

    def between(values: Array) -> Array:
        return values[before] + ((values[before + 1] - values[before]).T * (index - before)).T

    turned = Slerp(np.arange(len(order)), rotations)(index).as_matrix()
    return _Knots(between(positions), turned, between(shifts), between(turns), lengths[-1] / count)


def _tangents(knots: _Knots, *, closed: bool) -> Array:
    """The change of the pose for each metre of progress. Shape (K, 6)."""
    index = np.arange(len(knots.positions))
    mode = "wrap" if closed else "clip"
    before, after = index.take(index - 1, mode=mode), index.take(index + 1, mode=mode)  # type: ignore[call-overload]
    rotations = Rotation.from_matrix(knots.rotations)
    turns = (rotations[before].inv() * rotations[after]).as_rotvec()
    spans = knots.spacing * np.where((before == index) | (after == index), 1, 2)
    return np.hstack((knots.positions[after] - knots.positions[before], turns)) / spans[:, None]


def _bends_ahead(tangents: Array, spacing: float, *, closed: bool) -> list[list[float]]:
    """`Cost.bend` at each knot, going on and going back. An end counts as two sharp bends."""
    units = tangents[:, :3] / (np.linalg.norm(tangents[:, :3], axis=1, keepdims=True) + 1e-12)
    turning = gaussian_filter1d(units, 2, axis=0, order=1, mode="wrap" if closed else "nearest")
    bends = np.minimum(_SHARP_RADIUS * np.linalg.norm(turning, axis=1) / spacing, 1.0)
    if not closed:
        bends[[0, -1]] = 2.0
    decay = math.exp(-spacing / _SHARP_RADIUS)

    def after(values: list[float]) -> list[float]:
        laps = values * (2 if closed else 1)
        carried = list(accumulate(laps, lambda last, own: max(own, decay * last)))
        return [min(bend, 1.0) for bend in carried[-len(values) :]]

    return [after(bends[::-1].tolist())[::-1], after(bends.tolist())]


def _across(covariances: Array, tangents: Array, wide: float, closed: bool) -> Array:
    """Keep each covariance across the path. Along it, make it alike, but at the path's ends.

    Aligned takes hardly differ along a path. Left so, that would stiffen the sides in each bend.
    """
    units = tangents / (np.linalg.norm(tangents, axis=1, keepdims=True) + 1e-12)
    along = units[:, :, None] * units[:, None, :]
    across = (np.eye(3) - along) @ covariances @ (np.eye(3) - along)
    variances = np.trace(across, axis1=1, axis2=2) / 2
    if not closed:
        variances[[0, -1]] = (along * covariances).sum(axis=(1, 2))[[0, -1]]
    return across + np.minimum(variances, (PATH_REACH * wide / 2) ** 2)[:, None, None] * along
