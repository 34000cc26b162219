"""Playing a fixture's motion on the simulated arm."""

import numpy as np
import pytest

from poe_control import InputError, simulate
from poe_control.control.loop import GuideLoop
from poe_control.sim.arm import Flaws
from poe_control.testing import fixture_scenes as made
from poe_control.testing import scenes
from poe_control.testing.careless_hand import distances_to, lead_through

WAVE = made.wave(0.2, 0.03)


@pytest.fixture(scope="module")
def home(panda):
    return scenes.tool_at(panda)


@pytest.fixture(scope="module")
def wave(panda):
    return made.guide_of(panda, made.path(panda, WAVE), seconds=2)


def playing(guide, **options):
    rig = scenes.lockstep(guide, **options)
    rig.loop.play()
    return rig


def test_it_plays_once_at_the_demonstrated_pace_and_then_guides(wave, home):
    rig = playing(wave, flaws=Flaws(friction=0.5, inertia_error=0.1))
    run = rig.run(3.5)
    assert distances_to(home + WAVE, run.tool_positions).max() < 0.003
    # The motion takes a third of its time from a quarter of the way to three quarters.
    first, last = np.searchsorted(
        np.maximum.accumulate(run.tool_positions[:, 1]), home[1] + np.array([0.05, 0.15])
    )
    assert run.times[last] - run.times[first] == pytest.approx(2 / 3, rel=0.05)
    assert np.linalg.norm(run.tool_positions[-500:] - home - WAVE[-1], axis=1).max() < 0.003
    assert rig.loop.status.state == "captured" and not rig.arm.law.status().faults


def test_a_motion_that_is_too_fast_is_slowed(panda, home):
    guide = made.guide_of(panda, made.path(panda, made.polyline([0, 0.3, 0])), seconds=0.4)
    run = simulate(guide, seconds=2, play=True)
    assert 0.35 < scenes.tool_speed(run).max() < 0.5
    assert np.linalg.norm(run.tool_positions[-1] - home - [0, 0.3, 0]) < 0.003


def test_from_elsewhere_it_goes_gently_to_the_start(panda, wave, home):
    run = playing(wave, start=scenes.reach(panda, np.add(home, [0.1, 0.1, -0.1]), panda.home)).run(
        2.2
    )
    arrival = np.argmax(np.linalg.norm(run.tool_positions - home, axis=1) < 0.002)
    assert arrival and scenes.tool_speed(run)[:arrival].max() < 0.17


def test_from_the_end_it_goes_back_along_the_motion(wave, home):
    run = playing(wave, start=wave.situation().fixtures[0].motion.positions[-1]).run(1.5)
    assert run.tool_positions[-1, 1] < home[1] + 0.09
    assert distances_to(home + WAVE, run.tool_positions).max() < 0.003


def test_a_hand_can_hold_it_back(wave, home):
    rig = playing(wave)
    rig.run(1.0)
    _, forces = lead_through(rig, [rig.arm.tool_position], rest=1.5, stiffness=1000, damping=80)
    assert rig.loop.status.state == "playing" and rig.loop.status.progress < 0.55
    assert forces[-500:].max() < 15
    run = rig.run(1.8)
    assert scenes.tool_speed(run).max() < 0.35
    assert np.linalg.norm(run.tool_positions[-1] - home - WAVE[-1]) < 0.003


def test_a_hand_can_pull_it_off(wave):
    rig = playing(wave)
    rig.run(0.8)
    _, forces = lead_through(rig, [np.add(rig.arm.tool_position, [0, 0, 0.1])], rest=1.0)
    assert rig.loop.status.state == "free" and forces.max() < 25


@pytest.mark.parametrize("stop", ["enable", "silence"])
def test_it_stops_and_does_not_go_on_by_itself(wave, stop):
    rig = playing(wave)
    rig.run(1.0)
    rig.loop.enable() if stop == "enable" else rig.arm.step(700)
    assert np.ptp(rig.run(1.5).tool_positions[-300:], axis=0).max() < 0.002
    assert rig.loop.status.state == "captured" and rig.loop.status.progress < 0.6


def test_of_several_motions_the_nearest_is_played(panda, home):
    high = made.path(panda, np.add(WAVE, [0, 0, 0.2]), name="high")
    guide = made.guide_of(panda, made.path(panda, WAVE, name="low"), high, seconds=2)
    rig = playing(guide, start=scenes.reach(panda, np.add(home, [0, 0, 0.13]), panda.home))
    rig.run(0.02)
    assert rig.loop.status[:2] == ("playing", "high")


def test_it_says_why_it_cannot_play(panda, wave, home):
    with pytest.raises(InputError, match="no motion"):
        GuideLoop(made.guide_of(panda, scenes.point(panda))).play()
    loop = GuideLoop(wave)
    loop.step(np.add(panda.home, [2.8, 0.9, 0, 0.9, 0, 0, 0]), np.zeros(7), 0.0)
    with pytest.raises(InputError, match="Move the arm nearer"):
        loop.play()
    assert not loop.enabled
    loop.move_target("path", home + 0.01)
    with pytest.raises(InputError, match="'path' was moved"):
        loop.play()
