"""Drawing from a product with priorities, one level after another.

Its filtered gradient says where the mass lies within an arm posture, but not how postures share
it. That is settled by the rule behind the filter: a lower level chooses only among configurations
that the higher ones cannot tell apart. So each level is faded in, and reweights the samples by
the part of its log-density that the higher levels' values do not explain.
"""

from dataclasses import replace

import torch

from poe_control.experts.product import Product
from poe_control.inference.population import Population, efficiency

_KEPT = 0.6  # The share of effective samples that a stage leaves.
_MOST_STAGES = 40
_STEPS = 3
_LAST_ROUNDS = 4


def add_lower_levels(product: Product, population: Population) -> None:
    """Turn samples of the product's highest level into samples of the whole."""
    for count in range(2, len(product.levels) + 1):
        _fade_in(product.highest(count), population)


def _fade_in(product: Product, population: Population) -> None:
    lowest, power = product.levels[-1], 0.0
    for stage in range(_MOST_STAGES):
        q = population.q
        values = product.values(q)
        terms = product.terms(q, values)[:, lowest]
        weights = population.log_weights.exp()
        objective = product.unexplained(values, weights, terms, torch.tensor(lowest)).sum(1)
        step = 1 - power
        while efficiency(step * objective) < _KEPT and stage < _MOST_STAGES - 1:
            step *= 0.8
        power += step
        population.reweight(step * objective)
        if power > 1 - 1e-9:
            break
        population.refresh(replace(product, power=power), _STEPS)
    # The weights are right to first order only. The chains follow the filtered gradient itself.
    for _ in range(_LAST_ROUNDS):
        population.refresh(product, _STEPS)
