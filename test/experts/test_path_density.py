import numpy as np
import pytest
import torch
from scipy.spatial.transform import Rotation
from scipy.stats import multivariate_normal

from poe_control.experts.algebra import tensor
from poe_control.experts.densities.path import PathDensity
from poe_control.guide.forms import Path

CORNER = np.array([[0.3, 0, 0.2], [0.5, 0, 0.2], [0.5, 0.1, 0.25]])
ACROSS = np.diag([4e-3, 6e-3, 3e-3]) ** 2


def density(turns):
    return PathDensity.of(
        Path(
            positions=CORNER.tolist(),
            rotations=turns.tolist(),
            position_covariances=[ACROSS.tolist()] * 3,
            rotation_covariances=[(0.1**2 * np.eye(3)).tolist()] * 3,
        )
    )


def near_the_path(turn):
    rng = np.random.default_rng(0)
    points = np.repeat([*CORNER, CORNER[:2].mean(0)], 5, 0) + rng.normal(0, 0.008, (20, 3))
    turns = Rotation.from_rotvec(rng.normal(0, turn, (20, 3))).as_matrix()
    return np.hstack([points, turns.reshape(-1, 9)])


def test_it_is_the_mean_of_gaussians_all_along_the_path():
    y, steps = near_the_path(0.0), (np.arange(2000)[:, None] + 0.5) / 2000
    expected = sum(
        np.linalg.norm(end - start)
        * multivariate_normal(cov=ACROSS)
        .pdf(y[:, None, :3] - start - steps * (end - start))
        .mean(1)
        for start, end in (CORNER[:2], CORNER[1:])
    )
    found = density(np.zeros((3, 3))).log_density(tensor(y)).numpy()
    assert np.ptp(found - np.log(expected)) < 1e-3  # The orientation's share is a constant.


def test_its_gradient_agrees_with_finite_differences():
    path, y = density(np.outer([0, 0.2, 0.5], [1, 0.3, 0])), tensor(near_the_path(0.2))
    steps = 1e-6 * torch.eye(12, dtype=y.dtype)
    slopes = [(path.log_density(y + h) - path.log_density(y - h)) / 2e-6 for h in steps]
    _, gradient, curvature = path.quadratic(y)
    assert gradient.numpy() == pytest.approx(torch.stack(slopes, 1).numpy(), rel=1e-4, abs=1e-3)
    assert torch.linalg.eigvalsh(curvature).min() > 0
