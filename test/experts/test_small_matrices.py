import torch
from hypothesis import given
from hypothesis import strategies as st

from poe_control.experts import small_matrices
from poe_control.experts.algebra import eye, normal


@given(st.integers(0, 2**32), st.integers(1, 5), st.integers(1, 12), st.integers(1, 15))
def test_they_agree_with_lapack(seed, batch, rows, columns):
    generator = torch.Generator().manual_seed(seed)
    outer, factor = normal(generator, batch, rows, columns), normal(generator, batch, rows, rows)
    inner = factor @ factor.mT + 0.1 * eye(rows)
    for each in (inner, inner[0]):
        assert torch.allclose(small_matrices.congruence(outer, each), outer.mT @ each @ outer)
    for matrix, transposed in ((outer.mT, False), (outer, True)):
        product = small_matrices.times(matrix, factor[:, 0], transposed=transposed)
        assert torch.allclose(product, (factor @ outer)[:, 0])
    assert torch.allclose(small_matrices.inverse(inner), inner.inverse())
    assert torch.allclose(
        small_matrices.inverse_factor(inner), torch.linalg.cholesky(inner).inverse()
    )
