"""Tasks and guides built from the public objects."""

from pathlib import Path

import numpy as np
import pytest
import yaml

import poe_control as poe
from poe_control import LEARN, Expert, Gaussian, InputError, Joints, Position, Thresholds, Wall
from poe_control.learning.task import load_task
from poe_control.learning.task_format import read_expert
from poe_control.testing import scenes
from poe_control.testing.showing import POSTURE, Hand, expert, show

STORED = Path(__file__).parents[1] / "guide" / "stored"
POINT = Expert(Position(), Gaussian(mean=np.array([0.4, 0.1, 0.4]), sigma=0.003))


@pytest.fixture(scope="module")
def shown(panda):
    return show(panda, ["point"], np.random.default_rng(0), tool=True)


def quickly(demos, task=(Expert(Joints(), Gaussian()),), **options):  # noqa: B008
    return poe.learn(demos, task=task, method="independent", **options)


def test_objects_a_mapping_and_the_saved_file_learn_the_same(shown, tmp_path):
    tip = Expert(Position(offset=LEARN), Gaussian(covariance="isotropic"), "tip")
    guide = quickly(
        shown.poses, [tip, Expert(Joints(), Gaussian(covariance="diagonal"), "posture")]
    )
    assert guide.situation().expert("tip").transform.offset == pytest.approx(shown.offset, abs=2e-3)
    poe.save_task(guide, tmp_path / "task.yaml")
    mapping = {"experts": [expert("tip", {"type": "position", "offset": "learn"}), POSTURE]}
    for task in (mapping, tmp_path / "task.yaml"):
        assert quickly(shown.poses, task).situations == guide.situations


def test_every_entry_of_the_stored_task_survives_the_way_through_objects():
    task = load_task(STORED / "task_1.yaml")
    objects = load_task([read_expert(entry) for entry in task.document["experts"]], task.robot)
    written = load_task(yaml.safe_load(yaml.safe_dump(objects.document)), task.robot)
    assert task.experts == objects.experts == written.experts


def test_each_way_to_give_a_parameter_means_what_it_does_in_a_file():
    transform = poe.Pointing(
        offset=poe.learned(np.array([0, 0, 0.1]), per_situation=True),
        object_position=poe.by_situation({"a": np.zeros(3), "b": (0, 0, 1)}),
    )
    objects = [
        Expert(transform, Gaussian(mean=poe.learned(per_situation=True)), priority=LEARN),
        Expert(poe.Orientation(), Gaussian(), priority=np.int64(1)),
        Expert(poe.Orientation(reference=(0, 0, 0)), Gaussian()),
    ]
    text = """experts:
      - {name: pointing, priority: learn,
         distribution: {type: gaussian, mean: learn, per_situation: [mean]},
         transform: {type: pointing, offset: {learn: [0, 0, 0.1]}, per_situation: [offset],
                     object_position: {a: [0, 0, 0], b: [0, 0, 1]}}}
      - {name: orientation, priority: 1, distribution: {type: gaussian},
         transform: {type: orientation}}
      - {name: orientation_2, distribution: {type: gaussian},
         transform: {type: orientation, reference: [0, 0, 0]}}"""
    task = load_task(objects)
    assert task.document == {"robot": "panda"} | yaml.safe_load(text)
    assert task.experts == load_task(yaml.safe_load(text)).experts
    assert [each.priority for each in task.experts] == [None, 1, 3]
    learned = [each.unknowns.learned for each in task.experts]
    assert learned == [["offset", "target"], ["reference"], []]


def test_a_guide_from_given_values_is_stored_explained_and_felt(panda, tmp_path):
    floor = Wall(lower=[None, None, 0.45], upper=None, sigma=0.002)
    plane = Gaussian(mean=(0.35, 0, 0), sigma=(0.002, 1, 1))
    guide = poe.make_guide([Expert(Position(), plane), Expert(Position(), floor)])
    poe.save_guide(guide, tmp_path / "guide.json")
    assert poe.load_guide(tmp_path / "guide.json") == guide
    assert "plane" in str(poe.explain(guide))
    end = poe.simulate(guide, seconds=2, push=[0, 0, -2]).tool_positions[-1]
    assert end[[0, 2]] == pytest.approx([0.35, 0.45], abs=0.01)


def test_given_values_may_differ_by_situation():
    means = poe.by_situation({"left": (0.4, 0.2, 0.3), "right": (0.4, -0.2, 0.3)})
    guide = poe.make_guide([Expert(Position(), Gaussian(mean=means, sigma=0.01))], robot="fr3")
    assert guide.situation("right").expert("position").distribution.mean == [0.4, -0.2, 0.3]


def test_the_experts_of_a_guide_serve_in_another(panda, shown):
    stored = poe.load_guide(STORED / "guide_1.json")
    experts = stored.situation().experts
    again = poe.make_guide(experts, robot=stored.robot, custom={"mine": lambda arm, gain: gain})
    for one, other in zip(again.situation().experts, experts, strict=True):
        assert (one.name, one.priority) == (other.name, other.priority)
        assert type(one.distribution) is type(other.distribution)

    floor = scenes.floor(panda, 0.1)
    mixed = quickly(shown.poses, [floor, Expert(Joints(), Gaussian())]).situation()
    assert mixed.expert("floor").distribution.lower == floor.distribution.lower
    learned = quickly(shown.poses).situation().experts
    assert {e.priority for e in poe.make_guide([*learned, POINT]).situation().experts} == {1}


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (Expert(Position(), Gaussian(sigma=0.1)), "'position'.*`mean` is not given"),
        (Expert(Position(), Gaussian(mean=0)), "`sigma` is not given"),
        (Expert(Position(), Wall(lower=0, sigma=0.1)), "`upper` is not given"),
        (Expert(poe.Pointing(), Gaussian(sigma=0.1)), "`target` is not given"),
        (Expert(Position(), poe.ProMP()), "needs demonstrations"),
        (Expert(Gaussian(), Position()), "needs a transform first"),
        (Expert(Position(), Gaussian), r"such as Gaussian\(\)"),
        (Expert(Position(offset=(0, 1)), Gaussian()), "length 3.*offset"),
        (Expert(Position(frame="hand"), Gaussian()), "unknown frame 'hand'"),
        (Expert(Position(), Gaussian(mean=np.nan)), "not a finite number"),
        (Expert(poe.Linear(matrix=[[1]], of="position"), Gaussian()), "`of` needs a transform"),
        (Position(), "expert 1"),
    ],
)
def test_a_mistake_in_an_object_is_named(wrong, message):
    with pytest.raises(InputError, match=message):
        poe.make_guide([wrong])


def test_a_task_that_is_no_list_of_given_experts_is_refused():
    for wrong, message in ((POINT, "a list of experts"), ({"experts": "learn"}, "Use learn")):
        with pytest.raises(InputError, match=message):
            poe.make_guide(wrong)


def test_thresholds_are_stored_and_decide_for_explain_and_the_arm(panda, tmp_path):
    start = Hand(panda).pose(panda.home)[0]
    task = [Expert(Position(), Gaussian(mean=start + np.array([0, 0.1, 0]), sigma=0.025))]
    free = poe.make_guide(task)
    held = poe.make_guide(task, thresholds=Thresholds(length=np.float64(0.06)))
    poe.save_guide(held, tmp_path / "guide.json")
    poe.save_task(held, tmp_path / "task.yaml")
    assert poe.load_guide(tmp_path / "guide.json") == free.with_thresholds(held.thresholds)
    assert poe.make_guide(tmp_path / "task.yaml").thresholds.length == 0.06
    for guide, holds in ((free, False), (held, True)):
        assert ("stays at" in str(poe.explain(guide))) == holds
        moved = poe.simulate(guide, seconds=1.5).tool_positions[-1, 1] - start[1]
        assert (moved > 0.02) == holds
    with pytest.raises(InputError, match=r"`angle` cannot be 12.*in rad"):
        Thresholds(angle=12)


def test_settings_as_objects_are_checked():
    guide = poe.make_guide([POINT])
    poe.Settings(lqt=poe.LqtSettings(firmness=np.float64(2)))
    with pytest.raises(InputError, match=r"`firmness` cannot be -1.*from 0.1"):
        poe.Settings(lqt=poe.LqtSettings(firmness=-1))
    with pytest.raises(InputError, match="`lqt` needs LqtSettings"):
        poe.Settings(lqt={"firmness": 2})
    with pytest.raises(InputError, match="max_force"):
        poe.check(guide, settings=poe.Settings(law=poe.LawSettings(max_force=-1.0)))


def test_learn_takes_what_the_other_functions_return(panda, shown, tmp_path):
    for name, poses in (("left", shown.poses[:15]), ("right", shown.poses[15:])):
        np.savetxt(tmp_path / f"{name}.csv", poses, delimiter=",")
    recordings = poe.read_demonstrations(tmp_path, "panda")
    expected = quickly(tmp_path).situations
    for demos in (recordings, [recordings], shown.poses, shown.poses.tolist(), list(shown.poses)):
        assert quickly(demos).situations == expected
    assert len(quickly(recordings[0]).situation().demonstrations) == 15
    assert [s.name for s in quickly(recordings, situations=True).situations] == ["left", "right"]
    for wrong in (None, [[shown.poses, shown.poses[:4]]], [{"a": 1}]):
        with pytest.raises(InputError):
            quickly(wrong)
