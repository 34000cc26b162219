"""Teach a torque-controlled arm virtual guides by hand, with products of experts.

The names listed here are the public Python interface. Each is imported on first use, so that
the guide node never loads torch.
"""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_HOMES = {
    "Guide": "guide.guide",
    "InputError": "errors",
    "WarmStart": "learning.warm_start",
    "approximate": "inference.approximation",
    "check": "control.check",
    "connect": "ros.connection",
    "cover": "inference.coverage",
    "explain": "report.explain",
    "learn": "learning.learn",
    "load_guide": "guide.storage",
    "load_robot": "robot.loading",
    "load_settings": "control.settings",
    "log_normaliser": "inference.sampling",
    "modes": "inference.sampling",
    "run_demo": "ros.demo.run",
    "run_sim": "ros.live",
    "read_demonstrations": "demos.reading",
    "sample": "inference.sampling",
    "sample_movements": "inference.sampling",
    "save_guide": "guide.storage",
    "save_task": "learning.task_writing",
    "simulate": "sim.lockstep",
    "write_report": "report.page",
}

__all__ = list(_HOMES)


if TYPE_CHECKING:  # The same again, for editors and type checkers.
    from poe_control.control.check import check as check
    from poe_control.control.settings import load_settings as load_settings
    from poe_control.demos.reading import read_demonstrations as read_demonstrations
    from poe_control.errors import InputError as InputError
    from poe_control.guide.guide import Guide as Guide
    from poe_control.guide.storage import load_guide as load_guide
    from poe_control.guide.storage import save_guide as save_guide
    from poe_control.inference.approximation import approximate as approximate
    from poe_control.inference.coverage import cover as cover
    from poe_control.inference.sampling import log_normaliser as log_normaliser
    from poe_control.inference.sampling import modes as modes
    from poe_control.inference.sampling import sample as sample
    from poe_control.inference.sampling import sample_movements as sample_movements
    from poe_control.learning.learn import learn as learn
    from poe_control.learning.task_writing import save_task as save_task
    from poe_control.learning.warm_start import WarmStart as WarmStart
    from poe_control.report.explain import explain as explain
    from poe_control.report.page import write_report as write_report
    from poe_control.robot.loading import load_robot as load_robot
    from poe_control.ros.connection import connect as connect
    from poe_control.ros.demo.run import run_demo as run_demo
    from poe_control.ros.live import run_sim as run_sim
    from poe_control.sim.lockstep import simulate as simulate
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"poe_control has no {name!r}. It has: {', '.join(_HOMES)}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
