"""Samples drawn at several θ, which together stand for the product at any θ near them."""

import math
from copy import copy
from dataclasses import dataclass

import torch
from torch import Tensor

from poe_control.experts.product import Product
from poe_control.inference.population import Population

_STEPS = 6


@dataclass(frozen=True)
class _Batch:
    product: Product
    population: Population
    is_draw: bool  # As opposed to descended from earlier samples, which may lack a mode.


class Pool:
    """One situation's demonstrations and samples, the demonstrations first in `q`.

    A sample is weighed against the mixture of all products that were sampled. So a mode that
    any of them showed is never forgotten, and training cannot hide mass in it. With priorities
    there are no densities to mix, and only the latest samples count.
    """

    def __init__(self, poses: Tensor) -> None:
        self.poses = poses
        self._batches: list[_Batch] = []

    def add_draw(self, product: Product, population: Population) -> None:
        """Samples of equal weight, drawn with no regard to earlier ones."""
        self._batches = [batch for batch in self._batches if batch.is_draw]
        self._add(_Batch(product, population, is_draw=True))

    def again(self, poses: Tensor) -> "Pool":
        """A pool for other demonstrations: the latest draw, and a reminder of the one before."""
        pool = Pool(poses)
        for batch in self._batches[-2:]:
            population = copy(batch.population)
            if batch is not self._batches[-1]:
                population.resample(min(len(population.q), self.latest // 8))
            pool.add_draw(batch.product, population)
        return pool

    def refresh(self, product: Product) -> None:
        """Add samples of this product, by moving copies of the present ones."""
        population = self.population(product)
        population.resample(self.latest)
        population.refresh(product, _STEPS)
        self._add(_Batch(product, population, is_draw=False))

    def _add(self, batch: _Batch) -> None:
        self._ranked = len(batch.product.levels) > 1
        self._batches = [batch] if self._ranked else [*self._batches[-7:], batch]
        self.latest = len(batch.population.q)
        self.q = torch.cat([self.poses, *(each.population.q for each in self._batches)])
        self._arm = batch.product.kinematics(self.q)
        self._values = [expert.transform.value(self._arm) for expert in batch.product.experts]
        self._terms = batch.product.terms(self.q, self._values)
        parts = [
            self._terms_of(each.product).sum(1)
            - each.population.log_z
            + math.log(len(each.population.q))
            for each in self._batches
        ]
        self._log_mixture = torch.stack(parts).logsumexp(0) - math.log(
            len(self.q) - len(self.poses)
        )

    def _terms_of(self, product: Product) -> Tensor:
        return product.terms(
            self.q, [expert.transform.value(self._arm) for expert in product.experts]
        )

    def log_ratio(self, product: Product) -> Tensor:
        """For each row of `q`, the product's log-density less that of what was sampled."""
        terms = self._terms_of(product)
        if not self._ranked:
            return terms.sum(1) - self._log_mixture
        return self.unexplained(terms - self._terms, torch.arange(terms.shape[1])).sum(1)

    def unexplained(self, columns: Tensor, owners: Tensor) -> Tensor:
        """`Product.unexplained`, for a table with a row for each row of `q`."""
        weights = self.q.new_full([len(self.q)], 1 / self.latest)
        weights[: len(self.poses)] = 0
        return self._batches[-1].product.unexplained(self._values, weights, columns, owners)

    def population(self, product: Product) -> Population:
        """All samples, weighted to stand for the product."""
        chains = self._batches[-1].population.chains
        population = Population(self.q[len(self.poses) :], chains.generator)
        population.chains = chains
        population.reweight(self.log_ratio(product)[len(self.poses) :])
        return population
