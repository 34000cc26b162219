"""The manager's loop has Franka's priority, and the plugin's own threads stay below it."""

import subprocess
from pathlib import Path

import pytest
import yaml

from poe_control.resources import resource

PLUGIN = Path(__file__).resolve().parents[2] / "src/plugin"

# As in a manager's thread that libfranka has raised. The status is the priority that is left.
PROGRAM = """
#include "threads.hpp"
int main() {
  sched_param parameters{99};
  if (pthread_setschedparam(pthread_self(), SCHED_FIFO, &parameters) != 0) return 0;
  poe_control::become_background_thread("probe");
  sched_getparam(0, &parameters);
  return parameters.sched_priority;
}
"""


def test_our_threads_leave_an_inherited_priority(tmp_path):
    (manager,) = yaml.safe_load(resource("config/controller_manager.yaml").read_text()).values()
    assert manager["ros__parameters"]["thread_priority"] == 98
    command = ["c++", "-std=c++17", "-pthread", f"-I{PLUGIN}", "-xc++", "-", "-o", "probe"]
    subprocess.run(command, input=PROGRAM, text=True, cwd=tmp_path, check=True)
    priority = subprocess.run(tmp_path / "probe").returncode
    if priority == 0:
        pytest.skip("this user may not have real-time priority")
    assert 0 < priority < 50, "below the default of any manager"
