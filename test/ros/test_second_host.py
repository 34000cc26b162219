import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


def test_the_guide_node_works_from_another_host_and_a_cut_link_fades():
    if os.environ.get("ROS_DISTRO") == "humble":
        pytest.skip("needs ROS_STATIC_PEERS, which Humble lacks")
    tools = ("unshare", "nsenter", "ip", "vde_switch", "wirefilter")
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        pytest.skip(f"needs {', '.join(missing)}")
    if subprocess.run(["unshare", "--net", "ip", "tuntap", "add", "mode", "tap"]).returncode:
        pytest.skip("needs the right to make network namespaces and tap devices")
    done = subprocess.run(
        ["unshare", "--net", sys.executable, "-m", "ros.second_host", "0.5"],
        cwd=Path(__file__).parents[1],
        stdout=subprocess.PIPE,
        check=True,
    )
    seen = json.loads(done.stdout)
    assert seen["median_age_ms"] > 5 and seen["states_answered"] < 0.95  # The link was bad.
    assert 1 < seen["sag_mm"] < 10
    assert "stale" in seen["fault_when_cut"]
    assert seen["return_speed"] <= 0.25
