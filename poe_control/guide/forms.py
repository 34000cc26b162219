"""The few plain forms that every distribution over y reduces to."""

from typing import Annotated

import msgspec
import numpy as np
from numpy.typing import ArrayLike, NDArray

from poe_control.guide.transforms import Matrix, check_shape

Positive = Annotated[float, msgspec.Meta(gt=0)]


def _check_covariance(name: str, values: Matrix, size: int) -> None:
    check_shape(name, values, size, size)
    matrix = np.array(values)
    symmetric = np.abs(matrix - matrix.T).max() <= 1e-6 * np.abs(matrix).max()
    if not symmetric or np.linalg.eigvalsh(matrix)[0] <= 0:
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


def spline_basis(phase: ArrayLike, count: int) -> NDArray[np.float64]:
    """`count` uniform cubic B-splines at each phase in [0, 1]. Shape (..., count)."""
    knot = np.clip(phase, 0.0, 1.0)[..., None] * (count - 3) + 1
    distance = np.abs(knot - np.arange(count))
    return (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6


Form = Gaussian | Wall | Mixture | ProMP
