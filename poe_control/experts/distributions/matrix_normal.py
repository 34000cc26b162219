import torch

from poe_control.errors import InputError
from poe_control.experts.distributions import covariances
from poe_control.experts.distributions.base import Space, given
from poe_control.experts.distributions.gaussian import fixed
from poe_control.experts.distributions.normal import Normal
from poe_control.guide import transforms
from poe_control.guide.transforms import Matrix


class MatrixNormal(Normal, frozen=True, kw_only=True, tag="matrix_normal"):
    """exp(−½ tr(V⁻¹ (Y − M)ᵀ U⁻¹ (Y − M))), for a y that is the matrix Y row by row.

    U is `row_covariance` and V is `column_covariance`: give both, or neither.
    """

    shape: tuple[int, int] | None = None
    row_covariance: Matrix | None = None
    column_covariance: Matrix | None = None

    def structure(self, space: Space) -> covariances.Structure:
        spec = space.transform.spec
        natural = len(spec.frames) if isinstance(spec, transforms.Distances) else 3
        rows, columns = self.shape or (natural, space.size // natural)
        if rows < 1 or rows * columns != space.size:
            raise InputError(f"give a `shape` of rows and columns that holds {space.size} values.")
        if self.row_covariance is None and self.column_covariance is None:
            return covariances.Kronecker((rows, columns), covariances.Full())
        if self.row_covariance is None or self.column_covariance is None:
            raise InputError("give both `row_covariance` and `column_covariance`, or neither.")
        u = given("row_covariance", self.row_covariance, rows**2, ()).reshape(rows, rows)
        v = given("column_covariance", self.column_covariance, columns**2, ()).reshape(
            columns, columns
        )
        return fixed("each covariance", torch.kron(u, v)[None])
