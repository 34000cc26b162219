"""What every density over y has."""

from typing import NamedTuple

from torch import Tensor

from poe_control.guide.forms import Form


class Quadratic(NamedTuple):
    """A log-density near each of B points.

    Attributes:
        log_density: (B,).
        gradient: (B, d).
        curvature: (B, d, d) or, if constant, (d, d). Positive semi-definite; it stands in for
            the negative Hessian.
    """

    log_density: Tensor
    gradient: Tensor
    curvature: Tensor


class Density:
    """For `log_density`, parameters may have a leading dimension B, one value for each y."""

    def log_density(self, y: Tensor) -> Tensor:
        raise NotImplementedError

    def quadratic(self, y: Tensor) -> Quadratic:
        raise NotImplementedError

    def blurred(self, sigma: Tensor) -> "Density":
        """This density, widened by Gaussian noise with a standard deviation for each value."""
        raise NotImplementedError

    def export(self) -> Form:
        raise NotImplementedError
