import numpy as np

from poe_control import learn, sample
from poe_control.testing.planar_arms import chain, in_plane
from poe_control.testing.showing import expert
from poe_control.testing.truths import known, truth

ROBOT, TIP = chain(0.4, 0.35, 0.25), in_plane("c_tip")
HEADING = {"type": "linear", "matrix": [[1, 1, 1]]}
# Listed in the wrong order, so that the right one has to be found.
TASK = {
    "experts": [
        expert("heading", HEADING, priority="learn"),
        expert("tip", TIP, {"per_situation": ["mean"]}, priority="learn"),
    ]
}


def learned(*targets):
    true = truth(
        ROBOT, *([known(TIP, at, 0.01), known(HEADING, np.pi / 2, 0.05, 2)] for at in targets)
    )
    return learn(
        [sample(true, 20, situation=s.name) for s in true.situations], task=TASK, robot=ROBOT
    )


def test_the_order_is_found_where_the_experts_conflict():
    guide = learned((0.4, 0.5), (0.9, 0.1))
    assert [each.priority for each in guide.situation().experts] == [2, 1]
    assert guide.notes == ["The demonstrations put 'tip' before 'heading'."]


def test_with_no_conflict_it_says_that_it_cannot_tell():
    assert "cannot tell the order" in learned((0.4, 0.5), (0.2, 0.7)).notes[0]
