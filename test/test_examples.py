"""Runs the examples, and those of release 0.1.0, which test/released keeps unchanged."""

import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
import torch

import poe_control as poe
from poe_control.learning.task import load_task
from poe_control.robot.kinematics import Kinematics

ROOT = Path(__file__).parents[1]
RESULTS = {}


def once(function):
    """The released examples run first. A later call that means the same reuses their result."""

    def call(first, *more, **options):
        meaning = dict(options)
        if isinstance(first, poe.Guide):
            experts = first.situation().experts
            subject = first.robot.urdf, [(e.transform, e.distribution, e.priority) for e in experts]
        else:
            task = load_task(meaning.pop("task"), meaning.pop("robot", None))
            subject = task.robot.urdf, task.experts, pickle.dumps([d.tolist() for d in first])
        key = repr((function.__name__, subject, more, meaning))
        if key not in RESULTS:
            RESULTS[key] = function(first, *more, **options)
        return RESULTS[key]

    return call


@pytest.fixture(params=["test/released", "examples"])
def run(request, monkeypatch):
    """Runs the script that has one of these names."""
    folder = ROOT / request.param
    monkeypatch.syspath_prepend(folder)
    for name in ("learn", "sample", "cover"):
        monkeypatch.setitem(vars(poe), name, once(getattr(poe, name)))

    def main(*names):
        (script,) = (path for name in names for path in folder.glob(f"{name}.py"))
        return runpy.run_path(str(script))["main"]()

    return main


def test_joint_training_tells_a_target_of_the_joints_from_one_of_the_tip(run):
    result = run("joints_or_tip")
    assert result["joints", "joint"] < 0.02
    assert result["tip", "joint"] == pytest.approx(0.5, abs=0.15)
    assert result["both", "joint"] == pytest.approx(result["both", "shown"], abs=0.1)


def test_priorities_recover_what_the_first_target_hides(run):
    for errors in run("hidden_objectives", "masked_wishes"):
        assert errors["joint"] < errors["independent"] / 3


def test_samples_of_a_pose_expert_tie_the_height_to_the_turn(run):
    result = run("screwing")
    assert result["sampled"] == pytest.approx(result["shown"], rel=0.1)


def test_the_waiter_keeps_the_tray_level_and_the_position_gives_way(run):
    result = run("waiter")
    assert result["tilt"] < 2
    assert result["carried"] > 0.4
    assert result["short"] > 0.2


def test_a_hand_follows_a_mixture_and_a_network(run):
    for result in run("follow_path"):
        assert result["laps"] > 0.97
        assert result.get("off", result.get("stray")) < 0.02
        assert result["step"] < 0.5


def test_welding_recovers_the_vertical(run):
    result = run("welding")
    assert result["error"] < 5 < result["independent"]


def test_a_new_tool_serves_an_unseen_target(run):
    assert run("new_tool")["miss"] < 0.006


def test_a_wipe_is_played_on_the_table(run):
    result = run("wiping")
    assert result["wiped"] == pytest.approx(result["planned"], rel=0.2)
    assert result["planned"] > 0.5
    assert result["off"] < 0.015


def test_movements_converge_on_their_goal(run):
    result = run("movement")
    assert result["last"] < 0.01 < result["first"]
    assert result["miss"] < 0.01


def test_samples_respect_a_users_own_wall(run, panda):
    result = run("own_expert")
    arm = Kinematics(panda)(torch.tensor(result["samples"]))
    heights = (arm.pose("panda_link4").position - arm.pose("panda_hand").position)[:, 2]
    assert np.quantile(heights, 0.02) == pytest.approx(result["lowest"], abs=0.03)
