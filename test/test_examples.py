import runpy
from pathlib import Path

import numpy as np
import pytest
import torch

from poe_control.robot.kinematics import Kinematics


def run(name):
    return runpy.run_path(str(Path(__file__).parents[1] / "examples" / f"{name}.py"))["main"]()


def test_joint_training_tells_a_target_of_the_joints_from_one_of_the_tip():
    result = run("joints_or_tip")
    assert result["joints", "joint"] < 0.02
    assert result["tip", "joint"] == pytest.approx(0.5, abs=0.15)
    assert result["both", "joint"] == pytest.approx(result["both", "shown"], abs=0.1)


def test_priorities_recover_what_the_first_target_masks():
    for errors in run("hidden_objectives"):
        assert errors["joint"] < errors["independent"] / 3


def test_samples_of_a_pose_expert_tie_the_height_to_the_turn():
    result = run("screwing")
    assert result["sampled"] == pytest.approx(result["shown"], rel=0.1)


def test_the_waiter_keeps_the_tray_level_and_the_position_gives_way():
    result = run("waiter")
    assert result["tilt"] < 2
    assert result["carried"] > 0.4
    assert result["short"] > 0.2


def test_a_hand_follows_a_mixture_and_a_network():
    for result in run("follow_path"):
        assert result["laps"] > 0.97
        assert result["stray"] < 0.02
        assert result["step"] < 0.5


def test_welding_recovers_the_vertical():
    result = run("welding")
    assert result["error"] < 5 < result["independent"]


def test_a_new_tool_serves_an_unseen_target():
    assert run("new_tool")["miss"] < 0.006


def test_a_wipe_is_played_on_the_table():
    result = run("wiping")
    assert result["wiped"] == pytest.approx(result["planned"], rel=0.2)
    assert result["planned"] > 0.5
    assert result["off"] < 0.015


def test_movements_converge_on_their_goal():
    result = run("movement")
    assert result["last"] < 0.01 < result["first"]
    assert result["miss"] < 0.01


def test_samples_respect_a_users_own_wall(panda):
    result = run("own_expert")
    arm = Kinematics(panda)(torch.tensor(result["samples"]))
    heights = (arm.pose("panda_link4").position - arm.pose("panda_hand").position)[:, 2]
    assert np.quantile(heights, 0.02) == pytest.approx(result["lowest"], abs=0.03)
