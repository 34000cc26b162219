"""The exact product of a 2-DoF planar robot, on a grid. Nothing here uses torch."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, logsumexp


class Grid:
    """Two links of 0.5 m, with isotropic Gaussians on the tip and on the joints."""

    def __init__(self, cells=300):
        self.step = 2 * np.pi / cells
        line = -np.pi + self.step * (np.arange(cells) + 0.5)
        self.q = np.stack(np.meshgrid(line, line), -1).reshape(-1, 2)
        softness = 0.002 * 2 * np.pi
        self.limits = log_ndtr((np.pi - np.abs(self.q)) / softness - 3).sum(1)
        self.table = self.statistics(self.q)

    @staticmethod
    def statistics(q):
        angles = q.cumsum(1)
        tip = 0.5 * np.stack([np.cos(angles).sum(1), np.sin(angles).sum(1)], 1)
        return np.column_stack([tip, -(tip**2).sum(1) / 2, q, -(q**2).sum(1) / 2])

    @staticmethod
    def natural(tip, tip_sigma, joints, joint_sigma):
        """The coefficients of `statistics` in the log-density."""
        return np.append(np.append(tip, 1) / tip_sigma**2, np.append(joints, 1) / joint_sigma**2)

    @classmethod
    def natural_of(cls, forms):
        tip, joints = forms
        return cls.natural(
            tip.mean, tip.covariance[0][0] ** 0.5, joints.mean, joints.covariance[0][0] ** 0.5
        )

    def log_masses(self, natural):
        heights = self.table @ natural + self.limits
        return heights - logsumexp(heights)

    def log_likelihood(self, natural, q):
        return (self.statistics(q) @ natural - logsumexp(self.table @ natural + self.limits)).sum()

    def sample(self, natural, count, rng):
        cells = rng.choice(len(self.q), count, p=np.exp(self.log_masses(natural)))
        return self.q[cells] + self.step * rng.uniform(-0.5, 0.5, (count, 2))

    def maximum_likelihood(self, q):
        """The problem is concave in the natural parameters, so this is the global optimum."""
        wanted = self.statistics(q).mean(0)

        def cost(natural):
            expected = np.exp(self.log_masses(natural)) @ self.table
            return -self.log_likelihood(natural, q) / len(q), expected - wanted

        bounds = [(None, None), (None, None), (0, None)] * 2
        options = {"ftol": 1e-13, "gtol": 1e-8, "maxiter": 2000, "maxcor": 30}
        return minimize(cost, np.zeros(6), jac=True, bounds=bounds, options=options).x

    def divergence(self, one, other):
        """−2 log of the Bhattacharyya coefficient."""
        return -2 * logsumexp((self.log_masses(one) + self.log_masses(other)) / 2)
