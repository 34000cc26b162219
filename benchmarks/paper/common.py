"""Measures of fit, and tables."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp
from sklearn.mixture import GaussianMixture


def unranked(task):
    experts = [{key: v for key, v in each.items() if key != "priority"} for each in task["experts"]]
    return {"experts": experts}


def _kernel(x, y, gamma):
    both = np.concatenate([x, y])
    kernel = np.exp(-gamma * cdist(both, both, "sqeuclidean"))
    np.fill_diagonal(kernel, 0)
    return kernel


def _statistic(kernel, first):
    """`first` marks, in each of its columns, the rows that count as the first sample."""
    second, n = 1 - first, first[:, 0].sum()
    m, from_first = len(first) - n, kernel @ first
    within = (first * from_first).sum(0) / n / (n - 1) + (second * (kernel @ second)).sum(0) / m / (
        m - 1
    )
    return within - 2 * (second * from_first).sum(0) / n / m


def mmd(x, y, gamma):
    """The unbiased squared maximum mean discrepancy, with the kernel exp(−γ |x − y|²)."""
    first = (np.arange(len(x) + len(y)) < len(x)).astype(float)
    return _statistic(_kernel(x, y, gamma), first[:, None])[0]


def p_value(x, y, gamma, rng, permutations=500):
    first = (np.arange(len(x) + len(y)) < len(x)).astype(float)
    shuffled = np.column_stack([first, *(rng.permutation(first) for _ in range(permutations))])
    statistics = _statistic(_kernel(x, y, gamma), shuffled)
    return np.mean(statistics >= statistics[0])


def smoothed(samples):
    """A density for samples of a product, which with priorities has none of its own."""
    return GaussianMixture(16, reg_covar=1e-5, random_state=0, tol=1e-2).fit(samples)


def divergence(one, other):
    """−2 log of the Bhattacharyya coefficient of two mixtures, by sampling from both."""
    x = np.concatenate([one.sample(4000)[0], other.sample(4000)[0]])
    a, b = one.score_samples(x), other.score_samples(x)
    return -2 * (logsumexp((a + b) / 2 - np.logaddexp(a, b) + np.log(2)) - np.log(len(x)))


def spread(values, form=".3f"):
    return f"{np.mean(values):{form}} ± {np.std(values):{form}}"


def table(title, header, rows):
    print(f"\n### {title}\n\n| | " + " | ".join(header) + " |\n" + "|---" * (len(header) + 1) + "|")
    for name, cells in rows.items():
        print(f"| {name} | " + " | ".join(map(str, cells)) + " |", flush=True)
