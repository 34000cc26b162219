"""The matrix Bingham–von Mises–Fisher distribution, exp tr(CᵀR + B Rᵀ A R), as a Gaussian.

R has orthonormal columns, so adding a multiple of I to A or to B changes only the constant.
Shifted so that A ≺ 0 ≺ B, the exponent is cᵀr − ½ rᵀ(−2A ⊗ B) r, with r and c the rows of R and
C: a Gaussian of precision Λ = −2A ⊗ B and mean Λ⁻¹c. To learn A, B and C is therefore to learn
a matrix normal whose column covariance is diagonal.
"""

import torch
from torch import Tensor

from poe_control.errors import InputError
from poe_control.experts.algebra import eye
from poe_control.experts.distributions import covariances
from poe_control.experts.distributions.base import Space, given
from poe_control.experts.distributions.normal import Normal
from poe_control.guide.transforms import Matrix

_COLUMNS = {"axis": 1, "rotation": 3, "pose": 3}


class Bingham(Normal, frozen=True, kw_only=True, tag="bingham"):
    """Over an `axis` or a `rotation`, or over a `pose`, whose position then depends on R.

    To fix it, give the symmetric `A`, the diagonal of `B`, and `C`. Any left out is then zero.
    """

    A: Matrix | None = None
    B: list[float] | None = None
    C: Matrix | None = None

    def structure(self, space: Space) -> covariances.Structure:
        if self._is_given(space):
            return covariances.Fixed(self._precision(space).inverse()[None])
        kind = space.transform.spec.type
        structure = covariances.Kronecker((3, _COLUMNS[kind]), covariances.Diagonal())
        return covariances.PositionGiven(structure) if kind == "pose" else structure

    def given_mean(self, space: Space) -> Tensor | None:
        if not self._is_given(space):
            return super().given_mean(space)
        linear = given("C", self.C or 0.0, space.size, ())
        return torch.linalg.solve(self._precision(space), linear.mT).mT

    def _is_given(self, space: Space) -> bool:
        kind = space.transform.spec.type
        if kind not in _COLUMNS:
            raise InputError(f"`bingham` is for an axis, a rotation or a pose, not for `{kind}`.")
        is_given = any(matrix is not None for matrix in (self.A, self.B, self.C))
        if is_given and kind == "pose":
            raise InputError("`A`, `B` and `C` can be given for an axis or a rotation only.")
        return is_given

    def _precision(self, space: Space) -> Tensor:
        columns = space.size // 3
        a = given("A", self.A or 0.0, 9, ()).reshape(3, 3)
        a = (a + a.mT) / 2
        b = given("B", self.B or 0.0, columns, ())[0]
        if columns == 1:  # With one column, only A may be shifted.
            a, b = a * b, torch.ones_like(b)
        else:
            b = b - b.min() + 1
        a = a - (torch.linalg.eigvalsh(a)[-1] + 1) * eye(3)
        return torch.kron(-2 * a, torch.diag(b))
