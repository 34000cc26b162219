"""What happens in the demo: a few takes, a guided hand, and a playback."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from poe_control.arrays import Array
from poe_control.errors import InputError
from poe_control.ros.demo.motion import task
from poe_control.ros.demo.motion.hand import Hand
from poe_control.ros.demo.motion.outcome import MotionOutcome, Trace
from poe_control.ros.demo.stage import Stage

_TAKES = 4
_CAREFUL, _CARELESS = 0.0015, 0.015  # m. The σ of the hand's error on each axis.
_PULL = np.array([0, 0, 0.14])  # m
_LONGEST_PLAYBACK = 120.0  # s


def perform(
    stage: Stage, plot: Path, random: np.random.Generator, say: Callable[[str], None]
) -> MotionOutcome:
    hand, client, stroke = Hand(stage), stage.client, task.stroke(np.linspace(0, 1, 4000))

    def median_error(trace: Trace) -> str:
        return f"{1000 * np.median(trace.errors(stroke)):.1f} mm"

    say("\n1. Teach. A simulated hand reaches in, writes two loops, and lifts away.")
    stage.reply(client.enable(False))
    takes = []
    for number in range(1, _TAKES + 1):
        plan = task.take(random, error=_CAREFUL, pace=random.uniform(0.8, 1.2))
        takes.append(_record(stage, hand, plan))
        say(f"   Take {number}: {takes[-1].time[-1]:.1f} s from /teach/start to /teach/stop.")

    say("\n2. Learn. The teach node has only the joint angles, and no task file.\n")
    guide, summary = stage.learn()
    say(summary)

    say(f"\n3. Guide. A careless hand writes the loops, with errors of {1000 * _CARELESS:.0f} mm.")
    plan = task.take(random, error=_CARELESS, pace=0.8)
    hand.carry(plan.path(0))
    floating = hand.follow(plan).between(*plan.writes)
    say(f"   With no guide, the tool is {median_error(floating)} from the stroke (median).")
    hand.carry(plan.path(0))
    stage.reply(client.enable())
    guided = hand.follow(plan).between(*plan.writes)
    say(f"   Guided, it is {median_error(guided)}, with at most {guided.force.max():.0f} N.")

    middle = stroke[len(stroke) // 2]
    for goal in (middle + _PULL, middle, middle):
        hand.follow(task.straight(hand.position, goal, 1.2))
    release = hand.follow(task.straight(middle, middle + _PULL, 2.5))
    say(f"   Pulled away with {release.force.max():.0f} N, the guide lets go.")

    say("\n4. Play. The hand lets go, and /guide/play performs the motion.")
    hand.follow(task.straight(hand.position, takes[0].position[0], 1.5))
    hand.follow(task.straight(hand.position, hand.position, 0.5))
    played = _on_stroke(_play(stage, hand), stroke)
    say(f"   The arm writes the loops by itself, {median_error(played)} from the stroke.")
    return MotionOutcome(guide, stroke, takes, guided, floating, release, played, plot)


def _record(stage: Stage, hand: Hand, plan: task.Plan) -> Trace:
    hand.carry(plan.path(0))
    stage.reply(stage.client.teach("start"))
    try:
        trace = hand.follow(plan)
    except KeyboardInterrupt:  # A teach node that outlives the demo must not record for ever.
        with suppress(InputError):
            stage.reply(stage.client.teach("stop"))
        raise
    stage.reply(stage.client.teach("stop"))
    return trace


def _play(stage: Stage, hand: Hand) -> Trace:
    hand.let_go()
    stage.reply(stage.client.play())
    deadline, has_begun = stage.arm.time + _LONGEST_PLAYBACK, False

    def over() -> bool:
        nonlocal has_begun
        if stage.arm.time > deadline:
            raise InputError(f"the playback has not ended after {_LONGEST_PLAYBACK:.0f} s.")
        state = stage.client.status("guide").get("state")
        has_begun |= state == "playing"
        return has_begun and state not in ("playing", None)

    return hand.watch(over)


def _on_stroke(trace: Trace, stroke: Array) -> Trace:
    """From where the tool was nearest to the stroke's start, to where it was nearest to its end."""
    start, end = (trace.time[trace.errors(stroke[[row]]).argmin()] for row in (0, -1))
    if not start < end:
        raise InputError("the playback did not write the stroke. /diagnostics may say why.")
    return trace.between(start, end)
