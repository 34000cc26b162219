"""A real window on a virtual screen, worked with a scripted mouse and keyboard."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
from ros.rig import TIMEOUT, point_guide

from poe_control import save_guide
from poe_control.testing.scenes import tool_at

pytestmark = pytest.mark.skipif(
    not (shutil.which("Xvfb") and shutil.which("xdotool")), reason="needs Xvfb and xdotool"
)


@pytest.fixture
def screen(monkeypatch):
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "640x480x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        monkeypatch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
        monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
        yield lambda actions: subprocess.run(["xdotool", *actions.split()], check=True)
        server.terminate()


def test_the_mouse_is_the_hand_and_keys_call_the_services(screen, rig, panda, tmp_path):
    save_guide(point_guide(panda), tmp_path / "guide.json")
    command = [sys.executable, "-m", "poe_control", "sim", "guide.json", "--viewer"]
    sim = subprocess.Popen([*command, *rig.ros_arguments, "-p", "patience:=10"], cwd=tmp_path)
    try:
        rig.until_heard("teach", "guide")
        home = rig.tool
        screen("mousemove 200 150 keydown ctrl sleep 0.3 mousedown 3")
        rig.until(
            lambda: screen("mousemove_relative 0 1 sleep 0.2") and rig.tool[2] < home[2] - 0.05
        )
        rig.until_still()
        screen("mouseup 3 keyup ctrl key Return")
        path = tmp_path / "demos/0001_pose.csv"
        rig.until(lambda: path.exists() and path.read_text())
        pose = np.loadtxt(path, delimiter=",", skiprows=1)[1:]
        assert tool_at(panda, pose)[2] < home[2] - 0.03
        screen("key 9")
        rig.until(lambda: np.linalg.norm(rig.tool - home) < 0.002)
        sim.terminate()
        assert sim.wait(TIMEOUT) == 0
    finally:
        sim.kill()
