import numpy as np
import pytest

from poe_control import InputError, load_robot
from poe_control.control.law import make_law
from poe_control.control.loop import GuideLoop
from poe_control.control.settings import LawSettings, LqtSettings, Settings
from poe_control.testing import law_cases, scenes

GUIDES = law_cases.guides(load_robot("panda"))


@pytest.mark.parametrize("name", GUIDES)
@pytest.mark.parametrize("rotors", [True, False], ids=["hardware", "gazebo"])
def test_the_law_accepts_the_gains_of_any_state(panda, name, rotors):
    law = LawSettings(rotor_inertia=rotors)
    loop = GuideLoop(GUIDES[name], Settings(law=law, lqt=LqtSettings(rotor_inertia=rotors)))
    loop.enable()
    law = make_law(panda, law)
    law.set_experts(loop.experts)
    random = np.random.default_rng(0)
    for _ in range(100):
        q, velocity = random.uniform(panda.lower, panda.upper), random.uniform(-1, 1, 7)
        law.reset()
        law.set_gains(loop.step(q, velocity, 0.0))
        law.update(q, velocity, 0.0, 0.001)
    assert law.status().accepted_gains == 100, law.status().rejected_gains


def test_the_layout_describes_the_message(panda):
    loop, state = GuideLoop(GUIDES["three_priorities"]), (panda.home, np.zeros(7), 0.0)
    assert loop.layout[0] == ("header", len(loop.step(*state)))
    loop.enable()
    assert sum(size for _, size in loop.layout) == len(loop.step(*state))


def test_a_restarted_loop_has_the_same_id_and_another_guide_has_not():
    ids = [GuideLoop(GUIDES[name]).id for name in ("demo", "demo", "position")]
    assert ids[0] == ids[1] != ids[2]


def test_new_settings_keep_a_target_where_it_was_moved(panda):
    loop, rest = GuideLoop(scenes.guide_of(panda, scenes.point(panda))), np.zeros(7)
    loop.enable()
    loop.move_target("position", scenes.tool_at(panda) + np.array([0.005, 0, 0]))
    before = [loop.step(panda.home, rest, step / 10) for step in range(3)][-1]
    loop.configure(LqtSettings())
    np.testing.assert_array_equal(loop.step(panda.home, rest, 0.2), before)
    assert before[6] == pytest.approx(0.005)


@pytest.mark.parametrize("q", [[0.0] * 6, [np.nan] * 7, [np.inf] * 7], ids=["short", "nan", "inf"])
def test_a_bad_state_is_refused(q):
    with pytest.raises(InputError, match="7 finite positions"):
        GuideLoop(GUIDES["demo"]).step(q, np.ones(7), 0.0)
