"""The few plain forms that every distribution over y reduces to."""

from typing import Annotated

import msgspec
import numpy as np
from numpy.typing import ArrayLike, NDArray

from poe_control.guide.transforms import Matrix, Vector3, check_shape

Positive = Annotated[float, msgspec.Meta(gt=0)]


def _check_covariance(name: str, values: Matrix, size: int) -> None:
    check_shape(name, values, size, size)
    _check_definite(name, np.array(values))


def _check_definite(name: str, matrices: NDArray[np.float64]) -> None:
    symmetric = np.abs(matrices - matrices.swapaxes(-1, -2)).max() <= 1e-6 * np.abs(matrices).max()
    if not symmetric or np.linalg.eigvalsh(matrices).min() <= 0:
        raise ValueError(f"`{name}` must be symmetric and positive definite")


class _Form(
    msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, tag_field="type"
):
    def check(self, size: int) -> None:
        """Raise ValueError unless this is a distribution over `size` values."""
        raise NotImplementedError


class Gaussian(_Form, frozen=True, kw_only=True, tag="gaussian"):
    """N(y | mean, covariance)."""

    mean: list[float]
    covariance: Matrix

    def check(self, size: int) -> None:
        check_shape("mean", self.mean, size)
        _check_covariance("covariance", self.covariance, size)


class Wall(_Form, frozen=True, kw_only=True, tag="wall"):
    """Πᵢ Φ((yᵢ − lowerᵢ) / σᵢ) Φ((upperᵢ − yᵢ) / σᵢ). A bound of None is absent."""

    lower: list[float | None]
    upper: list[float | None]
    sigma: list[Positive]

    def check(self, size: int) -> None:
        for name in ("lower", "upper", "sigma"):
            check_shape(name, getattr(self, name), size)


class Mixture(_Form, frozen=True, kw_only=True, tag="mixture"):
    """Σₖ weightsₖ componentsₖ(y)."""

    weights: list[Positive]
    components: list[Gaussian]

    def check(self, size: int) -> None:
        check_shape("weights", self.weights, len(self.components))
        for component in self.components:
            component.check(size)


class ProMP(_Form, frozen=True, kw_only=True, tag="promp"):
    """A movement: y(t) = Σₖ ψₖ(t / duration) wₖ + ε, with ψ from `spline_basis`.

    Attributes:
        weights: The mean of w, a row for each of K ≥ 4 basis functions.
        weight_covariance: Of w flattened row by row. None if w is certain.
        noise: The covariance of ε.
    """

    duration: Positive
    weights: Annotated[Matrix, msgspec.Meta(min_length=4)]
    weight_covariance: Matrix | None = None
    noise: Matrix

    def check(self, size: int) -> None:
        check_shape("weights", self.weights, len(self.weights), size)
        _check_covariance("noise", self.noise, size)
        if self.weight_covariance is not None:
            _check_covariance("weight_covariance", self.weight_covariance, len(self.weights) * size)

    def at(self, time: float) -> Gaussian:
        """The distribution of y at `time`, which is clamped to the movement's span."""
        count, size = len(self.weights), len(self.noise)
        basis = spline_basis(time / self.duration, count)
        covariance = np.array(self.noise)
        if self.weight_covariance is not None:
            blocks = np.reshape(self.weight_covariance, (count, size, count, size))
            covariance += np.einsum("k,kilj,l->ij", basis, blocks, basis)
        return Gaussian(mean=(basis @ self.weights).tolist(), covariance=covariance.tolist())


class Hinge(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The unit `axis` about which a path is an arc, and the `centre` of that arc.

    The path goes round the axis by the right-hand rule.
    """

    centre: Vector3
    axis: Vector3


class Path(_Form, frozen=True, kw_only=True, tag="path"):
    """A Gaussian over a `pose` (p, R) at each of K knots, and between them by interpolation.

    At knot k, p ~ N(positions[k], position_covariances[k]), and R = Exp(rotations[k]) Exp(ω) with
    ω ~ N(0, rotation_covariances[k]). So ω is in the link's own axes. Two knots make a straight
    line. The covariance along the path only says how well its ends are known.

    Attributes:
        closed: Whether the last knot leads on to the first.
        hinge: Given if the knots lie on a circle.
    """

    positions: Annotated[Matrix, msgspec.Meta(min_length=2)]
    rotations: Matrix
    position_covariances: list[Matrix]
    rotation_covariances: list[Matrix]
    closed: bool = False
    hinge: Hinge | None = None

    def check(self, size: int) -> None:
        if size != 12:
            raise ValueError("a `path` needs the transform `pose`")
        count = len(self.positions)
        for name in ("positions", "rotations"):
            check_shape(name, getattr(self, name), count, 3)
        for name in ("position_covariances", "rotation_covariances"):
            check_shape(name, getattr(self, name), count, 3, 3)
            _check_definite(name, np.array(getattr(self, name)))


def spline_basis(phase: ArrayLike, count: int) -> NDArray[np.float64]:
    """`count` uniform cubic B-splines at each phase in [0, 1]. Shape (..., count)."""
    knot = np.clip(phase, 0.0, 1.0)[..., None] * (count - 3) + 1
    distance = np.abs(knot - np.arange(count))
    return (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6


Form = Gaussian | Wall | Mixture | ProMP | Path
