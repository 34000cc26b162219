import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from poe_control import InputError, learn, sample
from poe_control.learning.task import load_task
from poe_control.testing.showing import POSTURE, Hand, expert, show, turn

POSITION = {"type": "position"}


@pytest.fixture(scope="module")
def poses(panda):
    return show(panda, ["point"], np.random.default_rng(0)).poses


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (expert("a", {"type": "positon"}), "Did you mean 'position'"),
        (
            expert("a", {**POSITION, "frame": "panda_link9"}),
            "unknown frame 'panda_link9'.*panda_link8",
        ),
        (expert("a", {**POSITION, "ofset": "learn"}), "unknown key 'ofset'.*Did you mean 'offset'"),
        (expert("a", {**POSITION, "offset": [0, 1]}), "length 3.*offset"),
        (expert("a", {**POSITION, "per_situation": ["offset"]}), "not learned"),
        (expert("a", {"type": "joints", "names": ["elbow"]}), "unknown joint 'elbow'"),
        (expert("a", {"type": "axis", "axis": [0, 0, 0]}), "must not be zero"),
        (expert("a", POSITION, {"covariance": "diagnal"}), "Did you mean 'diagonal'"),
        (expert("a", POSITION, {"mean": [0, 1]}), "has 2 values, and needs 3"),
        (expert("a", POSITION, {"mean": {"left": [0, 0, 1]}}), "unknown situation.*'left'"),
        (expert("a", POSITION, {"sigma": -1}), "must be positive"),
        (expert("a", POSITION, {"least_sigma": -1}), "from 0 to"),
        (expert("a", POSITION, {"least_sigma": 1, "covariance": "full"}), "`isotropic` or"),
        (expert("a", POSITION, {"spline": 5}), "`spline` needs `components`"),
        (expert("a", POSITION, {"components": 4, "spline": 20}), "at least 40 poses"),
        (expert("a", POSITION, {"components": 20}), "need at least 40 poses"),
        (expert("a", POSITION, {"type": "bingham"}), "for an axis"),
        (expert("a", POSITION, {"type": "promp"}), "at least two movements"),
        (expert("a", {"type": "custom", "name": "mine", "length": 1}), "is a Python function"),
        (expert("a", POSITION, priority=0), "priority"),
    ],
)
def test_a_mistake_is_named_with_its_expert(poses, entry, message):
    with pytest.raises(InputError, match=f"expert 'a'.*{message}"):
        learn([poses], task={"experts": [entry, POSTURE]}, method="independent")


@pytest.mark.parametrize("covariance", ["isotropic", "diagonal"])
def test_no_sigma_is_learned_below_the_least(poses, covariance):
    tip = expert("tip", POSITION, {"covariance": covariance, "least_sigma": 0.01})
    form = learn([poses], task={"experts": [tip]}, method="independent").situation().experts[0]
    assert np.sqrt(np.linalg.eigvalsh(form.distribution.covariance)) == pytest.approx(0.01, rel=0.1)


JUNK = st.recursive(
    st.none()
    | st.floats()
    | st.integers(-2, 3)
    | st.sampled_from(["learn", "position", "stack", "x"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["type", "of", "learn"]), inner)
    ),
    max_leaves=5,
)
KEYS = st.sampled_from(
    ["offset", "of", "per_situation", "target", "mean", "sigma", "covariance", "type"]
)


@given(
    st.sampled_from(["position", "pointing", "stack", "linear", "network"]),
    KEYS,
    JUNK,
    st.booleans(),
)
def test_any_task_is_read_or_refused_clearly(panda, kind, key, value, in_transform):
    entry = expert("a", {"type": kind})
    entry["transform" if in_transform else "distribution"][key] = value
    try:
        assert load_task({"experts": [entry]}, panda).experts[0].name == "a"
    except InputError as error:
        assert str(error).startswith("task")


def test_the_shared_tasks_load_for_the_panda_and_the_fr3(shared):
    for path in (shared / "tasks").glob("*.yaml"):
        assert load_task(path).robot.name == "panda"
        assert load_task(path, "fr3").experts[0].transform.frame.startswith("fr3_")


def test_targets_given_for_each_situation_reveal_the_tool(panda):
    shown = show(panda, ["point"], np.random.default_rng(1), tool=True)
    targets = {"1": shown.centre, "2": turn([0, 0, 0.5]) @ shown.centre}
    task = {"experts": [expert("tip", {**POSITION, "offset": "learn"}, {"mean": targets}), POSTURE]}
    guide = learn(
        [shown.poses[:15], shown.poses[15:] + 0.5 * np.eye(7)[0]], task=task, method="independent"
    )
    tip = guide.situation("2").expert("tip")
    assert tip.distribution.mean == pytest.approx(targets["2"])
    assert tip.transform.offset == pytest.approx(shown.offset, abs=0.0015)


def test_an_unknown_object_frame_is_found_for_each_situation(panda):
    poses = show(panda, ["line", "orientation"], np.random.default_rng(2), count=60).poses
    frame = ["object_position", "object_rotation"]
    transform = {"type": "pose", **dict.fromkeys(frame, "learn"), "per_situation": frame}
    task = {"experts": [expert("grasp", transform, {"covariance": "full"}), POSTURE]}
    guide = learn([poses[:30], poses[30:] + 0.5 * np.eye(7)[0]], task=task, method="independent")
    one, other = (turn(s.expert("grasp").transform.object_rotation) for s in guide.situations)
    assert np.allclose(other @ one.T, turn([0, 0, 0.5]), atol=0.02)


def test_a_users_own_transform_is_learned_and_sampled(panda):
    def height(arm, lever):
        pose = arm.pose("panda_hand_tcp")
        return pose.position[:, 2:] + lever * pose.rotation[:, 2, 2:]

    poses = show(panda, ["point"], np.random.default_rng(3)).poses
    transform = {"type": "custom", "name": "height", "length": 1, "parameters": {"lever": [0.01]}}
    guide = learn(
        [poses], task={"experts": [expert("mine", transform), POSTURE]}, custom={"height": height}
    )
    (lever,) = guide.situation().expert("mine").transform.parameters["lever"]
    assert lever == pytest.approx(0, abs=0.005)
    heights = Hand(panda, [0, 0, lever]).positions(sample(guide, 200, custom={"height": height}))[
        :, 2
    ]
    assert heights.std() == pytest.approx(0.002, rel=0.4)
