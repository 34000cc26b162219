import numpy as np
import pytest
import torch
from scipy import stats
from scipy.spatial.transform import Rotation

from poe_control.experts import densities
from poe_control.experts.algebra import tensor
from poe_control.experts.distributions import (
    Bingham,
    GaussianFamily,
    MatrixNormal,
    ProMPFamily,
    UniGauss,
    WallFamily,
)
from poe_control.experts.distributions.base import Space, starting_values
from poe_control.experts.distributions.mixture import MixtureFamily
from poe_control.experts.transforms import build_transform
from poe_control.guide import transforms as spec

TOOL = {"frame": "panda_hand_tcp"}
POSITION, ROTATION, POSE = spec.Position(**TOOL), spec.Rotation(**TOOL), spec.Pose(**TOOL)
JOINTS = spec.Joints()


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def fit(panda):
    def fit(family, transform, values):
        space = Space(build_transform(transform), panda, ["only"])
        return family.density(space, starting_values(family.fit(space, [tensor(values)]), 0))

    return fit


def definite(rng, size):
    factor = rng.normal(size=(size, size))
    return factor @ factor.T / size + 0.2 * np.eye(size)


@pytest.mark.parametrize("structure", ["isotropic", "diagonal", "full"])
def test_a_gaussian_fits_the_sample_moments_and_has_scipys_density(fit, rng, structure):
    y = rng.multivariate_normal([1, 2, 3], definite(rng, 3), 200)
    full = np.cov(y.T, bias=True)
    expected = {
        "isotropic": np.trace(full) / 3 * np.eye(3),
        "diagonal": np.diag(np.diag(full)),
        "full": full,
    }
    density = fit(GaussianFamily(covariance=structure), POSITION, y)
    reference = stats.multivariate_normal(y.mean(0), expected[structure])
    assert np.allclose(density.log_density(tensor(y)), reference.logpdf(y))


def test_three_poses_do_not_give_an_infinite_stiffness(fit, rng):
    assert (
        torch.linalg.eigvalsh(fit(GaussianFamily(), POSITION, rng.normal(size=(3, 3))).covariance)[
            0
        ]
        > 0.005**2
    )


def test_low_rank_plus_diagonal_is_recovered(fit, rng):
    factor = rng.normal(size=(7, 2))
    true = factor @ factor.T + np.diag(rng.uniform(0.1, 0.5, 7))
    y = rng.multivariate_normal(np.zeros(7), true, 20000)
    assert np.allclose(
        fit(GaussianFamily(covariance="low_rank", rank=2), JOINTS, y).covariance, true, atol=0.12
    )


def test_the_matrix_normal_is_scipys(fit, rng):
    true = stats.matrix_normal(rng.normal(size=(3, 3)), definite(rng, 3), definite(rng, 3))
    y = true.rvs(5000, random_state=rng)
    known = MatrixNormal(
        mean=true.mean.ravel().tolist(),
        row_covariance=true.rowcov.tolist(),
        column_covariance=true.colcov.tolist(),
    )
    flat = tensor(y.reshape(-1, 9))
    assert np.allclose(fit(known, ROTATION, flat).log_density(flat), true.logpdf(y))
    assert (
        np.std(fit(MatrixNormal(), ROTATION, flat).log_density(flat).numpy() - true.logpdf(y))
        < 0.15
    )


@pytest.mark.parametrize("columns", [1, 3])
def test_bingham_as_a_gaussian_is_the_trace_form_up_to_a_constant(fit, rng, columns):
    a, b, c = definite(rng, 3) - np.eye(3), rng.normal(size=columns), rng.normal(size=(3, columns))
    r = Rotation.random(50, random_state=rng).as_matrix()[:, :, :columns]
    trace = np.array([np.trace(c.T @ x + np.diag(b) @ x.T @ a @ x) for x in r])
    flat, transform = tensor(r.reshape(50, -1)), ROTATION if columns == 3 else spec.Axis(**TOOL)
    density = fit(Bingham(A=a.tolist(), B=b.tolist(), C=c.tolist()), transform, flat)
    assert np.ptp(density.log_density(flat).numpy() - trace) < 1e-9


def poses(rng, count=500):
    r = Rotation.from_rotvec(rng.normal(0, [0.1, 0.2, 0.6], (count, 3))).as_matrix().reshape(-1, 9)
    return np.hstack([rng.normal(0, 0.01, (count, 3)) + 0.2 * r[:, [1]] * [0, 0, 1], r])


def test_bingham_with_position_keeps_its_marginal_and_finds_the_link(fit, rng):
    y = poses(rng)
    joint, alone = fit(Bingham(), POSE, y).covariance, fit(Bingham(), ROTATION, y[:, 3:]).covariance
    assert torch.allclose(joint[3:, 3:], alone, atol=1e-9)
    slope = torch.linalg.solve(joint[3:, 3:], joint[3:, 2]).numpy()
    assert np.std(y[:, 2] - y[:, 3:] @ slope) == pytest.approx(0.01, rel=0.1)


def test_a_wall_is_a_normal_cdf_at_the_edge_of_the_poses(fit, rng):
    y = rng.uniform(0.2, 0.6, (300, 3))
    density = fit(WallFamily(upper=None, sigma=0.01), POSITION, y)
    probes = rng.uniform(0, 0.4, (50, 3))
    assert np.allclose(
        density.log_density(tensor(probes)), stats.norm.logcdf(probes, y.min(0), 0.01).sum(1)
    )
    assert density.export().upper == [None] * 3


def test_uni_gauss_ignores_the_poses_that_break_it(fit, rng):
    y = np.concatenate([rng.normal(0.3, 0.003, (70, 3)), rng.uniform(0, 0.6, (30, 3))])
    form = fit(UniGauss(covariance="isotropic"), POSITION, y).export()
    assert form.weights[0] == pytest.approx(0.7, abs=0.02)
    assert form.components[0].covariance[0][0] ** 0.5 == pytest.approx(0.003, rel=0.15)


def test_a_mixture_of_products_keeps_its_experts_independent_within_a_component(fit, rng):
    y = np.concatenate([rng.normal(0, 0.05, (300, 10)), rng.normal(1, 0.1, (100, 10))])
    parts = (GaussianFamily(components=2), GaussianFamily(components=2, covariance="diagonal"))
    density = fit(MixtureFamily(parts=parts), spec.Stack(of=[POSITION, JOINTS]), y)
    form = density.export()
    assert form.weights == pytest.approx([0.75, 0.25], abs=0.01)
    assert not np.any([np.array(part.covariance)[:3, 3:] for part in form.components])
    parts = [
        w * stats.multivariate_normal(c.mean, c.covariance).pdf(y)
        for w, c in zip(form.weights, form.components, strict=True)
    ]
    assert np.allclose(density.log_density(tensor(y)), np.log(sum(parts)))


def test_a_promp_has_the_movements_mean_and_spread_at_each_time(rng):
    time = np.linspace(0, 1, 100)
    y = (np.sin(3 * time) + rng.normal(0, 0.1, (200, 1)) * time)[..., None]
    form = ProMPFamily().fit_movements(tensor(y), 2.0, tensor([0.02]))
    for step in (20, 60, 99):
        at = form.at(2 * time[step])
        assert at.mean[0] == pytest.approx(y[:, step].mean(), abs=1e-3)
        assert at.covariance[0][0] ** 0.5 == pytest.approx(y[:, step].std(), rel=0.03)


FAMILIES = [
    *(GaussianFamily(covariance=structure) for structure in ("isotropic", "full", "low_rank")),
    *(GaussianFamily(sigma=0.1), MatrixNormal(shape=(4, 3)), Bingham(), WallFamily(), UniGauss()),
    MixtureFamily(parts=(GaussianFamily(components=3),)),
]


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: type(family).__name__)
def test_gradients_export_and_parameters_by_row(family, panda, rng):
    y, space = tensor(poses(rng, 60)), Space(build_transform(POSE), panda, ["only"])
    parameters = family.fit(space, [y])
    values = starting_values(parameters, 0)
    density = family.density(space, values)
    expected = density.log_density(y.requires_grad_())
    local = density.quadratic(y.detach())
    assert torch.allclose(local.gradient, torch.autograd.grad(expected.sum(), y)[0], atol=1e-5)
    assert torch.linalg.eigvalsh(local.curvature).min() > -1e-6

    by_row = {
        n: v if parameters[n].scale is None else v.expand(60, *v.shape) for n, v in values.items()
    }
    for same in (family.density(space, by_row), densities.build_density(density.export())):
        assert torch.allclose(same.log_density(y), expected)
