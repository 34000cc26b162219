import runpy
from pathlib import Path

import numpy as np
import pytest
import torch

from poe_control.robot.kinematics import Kinematics

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture
def run(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    return lambda name: runpy.run_path(str(EXAMPLES / name))["main"]()


def test_welding_recovers_the_vertical(run):
    result = run("welding.py")
    assert result["error"] < 5 < result["independent"]


def test_a_new_tool_serves_an_unseen_target(run):
    assert run("new_tool.py")["miss"] < 0.006


def test_a_wipe_is_played_on_the_table(run):
    result = run("wiping.py")
    assert result["wiped"] == pytest.approx(result["planned"], rel=0.2)
    assert result["planned"] > 0.5
    assert result["off"] < 0.015


def test_movements_converge_on_their_goal(run):
    result = run("movement.py")
    assert result["last"] < 0.01 < result["first"]
    assert result["miss"] < 0.01


def test_samples_respect_a_users_own_wall(run, panda):
    result = run("own_expert.py")
    arm = Kinematics(panda)(torch.tensor(result["samples"]))
    heights = (arm.pose("panda_link4").position - arm.pose("panda_hand").position)[:, 2]
    assert np.quantile(heights, 0.02) == pytest.approx(result["lowest"], abs=0.03)
