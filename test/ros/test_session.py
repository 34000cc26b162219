"""The client for scripts, against the three nodes as processes."""

import numpy as np
import pytest
from ros.rig import TIMEOUT, point_guide

from poe_control import InputError, connect


def test_a_script_teaches_guides_and_moves_a_target(rig, panda, tmp_path):
    rig.launch("sim", speed=0, patience=2, state_period=0.01)
    rig.launch("guide", robot="panda")
    rig.launch("teach", robot="panda", demos_dir=str(tmp_path))
    rig.until_heard("teach", "guide")
    with connect(rig.get_namespace(), timeout=TIMEOUT) as arm:
        with pytest.raises(InputError, match="no guide"):
            arm.enable()
        rig.until_still()
        arm.capture()
        with pytest.raises(InputError, match=r"poses|move"):
            arm.learn()
        arm.undo()

        assert rig.load(point_guide(panda)).successful
        arm.enable()
        rig.until_mode("guiding")
        goal = rig.tool + np.array([0.05, 0.04, 0])
        with arm.record():
            arm.move_target("tool", goal)
            rig.until(lambda: np.linalg.norm(rig.tool - goal) < 0.002)
        assert list(tmp_path.glob("*.csv"))
        assert arm.status()["refused_targets"] == "0"
        for refused in (arm.play, lambda: arm.set_firmness(-1), lambda: arm.move_target("tool", 1)):
            with pytest.raises(InputError):
                refused()
        arm.enable(False)
        rig.until_mode("floating")


def test_a_missing_node_is_named(domain):
    with connect("/nobody", timeout=0.2) as arm, pytest.raises(InputError, match="teach/capture"):
        arm.capture()
