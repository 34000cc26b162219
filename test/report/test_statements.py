"""What `explain` says, against the guide's samples and the simulated arm at rest.

benchmarks/statements.py does the same for many more guides.
"""

import numpy as np
import pytest

from poe_control import Guide, explain, learn
from poe_control.guide import transforms as spec
from poe_control.guide.geometry.shapes import gaussian
from poe_control.guide.guide import Expert, Situation
from poe_control.testing.paths import stroke_guide
from poe_control.testing.showing import Hand, show, turn
from poe_control.testing.statements import disagreements
from poe_control.testing.takes import teach


def agreed(guide, *, narrowest=0.7):
    """The types of the statements that were checked."""
    found = disagreements(guide, samples=200, starts=1)
    for name, (bias, spread, at_rest) in found.items():
        assert bias < 0.7 and narrowest < spread < 1.5 and at_rest < 1, name
    return {name.partition(": ")[2] for name in found}


@pytest.mark.parametrize("kinds", ["circle", "plane pointing"])
def test_statements_about_separate_poses_are_true(panda, kinds):
    poses = show(panda, kinds.split(), np.random.default_rng(0), tool=True).poses
    assert agreed(learn([poses])) == set(kinds.split())


def test_statements_about_takes_are_true(panda):
    taught = teach(panda, "drawer", np.random.default_rng(0))
    assert agreed(learn([taught.recordings])) == {"line", "orientation"}


def test_statements_about_a_path_that_widens_and_turns_are_true(panda):
    assert agreed(stroke_guide(panda)) == {"path", "turning"}


def test_an_expert_that_others_pull_against_is_told_where_the_arm_rests(panda):
    """Joint training may shift one expert's mean far, and balance that with the others."""
    shown = Hand(panda).pose(panda.home)[1][:, 2]
    shifted = turn([0, np.radians(26), 0]) @ shown
    experts = [
        Expert(spec.Axis(frame=panda.tool), gaussian(shifted, 0.05**2 * np.eye(3)), "axis"),
        Expert(spec.Joints(), gaussian(panda.home, 0.006**2 * np.eye(7)), "posture"),
    ]
    situation = Situation(name="s", experts=experts, demonstrations=[panda.home])
    guide = Guide(robot=panda, situations=[situation])
    assert "direction" in agreed(guide, narrowest=0)  # Together they are narrower than each.
    axis = explain(guide).situations[0].experts[0]
    assert axis.shapes[0].direction @ shown > np.cos(np.radians(3))
    assert any("without the other experts" in line for line in axis.details)
