"""The first episodes of benchmarks/campaign.py."""

import pytest

from poe_control.testing.episodes import episode


@pytest.mark.parametrize("seed", range(12))
def test_a_random_episode_has_no_violation(panda, fr3, seed):
    outcome = episode([panda, fr3], seed)
    assert outcome.violations == [], outcome
