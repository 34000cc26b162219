"""The demos, as a user runs them."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from ros.rig import TIMEOUT
from scipy.spatial import KDTree

from poe_control.ros.demo.poses import task

# Joins the running simulator as `demo --connect` does, and carries the tool 0.1 m.
CARRY = """
import sys
from poe_control.ros.demo import running_simulator as running
from poe_control.ros.demo.motion.hand import Hand
running._DISCOVERY = float(sys.argv[1])
with running.running_simulator(sys.argv[2:]) as stage:
    hand = Hand(stage)
    hand.carry(hand.position + [0, 0.1, 0])
    print(stage.arm.robot.name, stage.rotor_inertia)
"""


def outcome_of(demo, folder):
    script = f"import pickle, poe_control; pickle.dump(poe_control.{demo}('out'), open('o', 'wb'))"
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True)
    assert done.returncode == 0 and b"Traceback" not in done.stderr, done.stderr.decode()
    assert (folder / "out/demo.png").read_bytes().startswith(b"\x89PNG")
    return pickle.loads((folder / "o").read_bytes())


def test_the_demo_learns_a_stroke_from_takes_guides_and_plays(tmp_path):
    outcome = outcome_of("run_motion_demo", tmp_path)
    assert len(list((tmp_path / "out/demos").glob("*_motion.csv"))) == 4
    floating, guided, played = (
        np.median(trace.errors(outcome.stroke))
        for trace in (outcome.floating, outcome.guided, outcome.played)
    )
    assert played < 0.003 and guided < 0.004 and floating > 0.01
    assert KDTree(outcome.guided.position).query(outcome.stroke[200:-200])[0].max() < 0.015
    assert outcome.guided.force.max() < 25 and 13 < outcome.release.force.max() < 25
    assert outcome.release.errors(outcome.stroke)[-1] > 0.12


def test_the_demo_of_poses_learns_the_task_and_holds_it(tmp_path):
    outcome = outcome_of("run_demo", tmp_path)
    target = outcome.guide.situation().expert("aim").transform.target
    assert np.linalg.norm(target - task.TARGET) < 0.01
    assert 0 < outcome.sag < 0.01
    assert np.abs(outcome.guided.height).max() < 0.01 < 0.03 < outcome.floating.height.max()
    assert np.degrees(outcome.guided.aim.max()) < 4 < 15 < np.degrees(outcome.floating.aim.max())
    assert outcome.guided.travel > 0.7 * outcome.floating.travel
    assert len(list((tmp_path / "out/demos").glob("*.csv"))) == 30


def test_the_demo_joins_only_a_simulator_that_has_no_demonstrations(rig, tmp_path):
    def join(patience=TIMEOUT):
        command = [sys.executable, "-c", CARRY, str(patience), *rig.ros_arguments]
        return subprocess.run(command, capture_output=True, text=True, timeout=2 * TIMEOUT)

    rig.launch("teach", robot="fr3", demos_dir=tmp_path)
    rig.launch("guide", robot="fr3", rotor_inertia=False)
    assert "may be a real arm" in join(patience=0.2).stderr

    rig.launch("sim", robot="fr3", rotor_inertia=False, state_period=0.01, speed=0.5, patience=10)
    rig.until(lambda: rig.state)
    start = rig.tool
    assert join().stdout == "fr3 False\n"
    assert rig.tool[1] - start[1] == pytest.approx(0.1, abs=0.02)

    listed = rig.latest("teach/folder")
    assert rig.call("teach/capture").success
    rig.until(lambda: listed().get("demonstrations"))
    assert "already has demonstrations" in join().stderr
