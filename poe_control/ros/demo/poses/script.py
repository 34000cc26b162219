"""What happens in the demo: the task of the first figure of Pignat, Silvério and Calinon."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from poe_control.ros.demo.poses import task
from poe_control.ros.demo.poses.hand import Hand
from poe_control.ros.demo.poses.outcome import Outcome
from poe_control.ros.demo.stage import Stage

_POSES = 30
_PRESS = 10.0  # N
_WANDER = 8.0  # s


def perform(
    stage: Stage, plot: Path, generator: np.random.Generator, say: Callable[[str], None]
) -> Outcome:
    hand, client, middle, shown = Hand(stage), stage.client, task.aiming(task.MIDDLE), []
    arm = hand.arm
    say(
        f"\n1. Teach. A simulated hand moves the floating arm through {_POSES} poses, each about "
        f"{task.HEIGHT} m high\n   and pointing at {tuple(task.TARGET.tolist())} m."
    )
    hand.carry(middle, 2.0)
    for pose in task.good_poses(_POSES, generator):
        hand.carry(pose, 0.8)
        stage.reply(client.teach("capture"))
        shown.append(arm.tool_position.copy())
    hand.carry(middle, 1.0)

    say("\n2. Learn. The teach node is given only the joint angles and the kinds of expert.\n")
    guide, summary = stage.learn()
    say(summary)

    say("\n3. Guide.")
    stage.reply(client.enable())
    stage.wait(lambda: arm.law.status().mode == "guiding", "the guide to take hold")
    hand.press([0, 0, 0], 1.5)
    before = arm.tool_position[2]
    hand.press([0, 0, -_PRESS], 2.0)
    sag = float(before - arm.tool_position[2])
    say(
        f"   Pressed into the plane with {_PRESS:.0f} N, the tool sank {1000 * sag:.1f} mm: "
        f"{_PRESS / sag:.0f} N/m."
    )
    hand.carry(middle, 1.0)
    guided = hand.wander(_WANDER)
    say(f"   Led carelessly, it {guided}.")

    stage.reply(client.enable(False))
    hand.carry(middle, 1.5)
    floating = hand.wander(_WANDER)
    say(f"   With no guide, it {floating}.")
    return Outcome(guide, np.array(shown), _PRESS, sag, guided, floating, plot)
