"""Teach a torque-controlled arm virtual guides by hand, with products of experts.

The names listed here are the public Python interface. Each is imported on first use, so that
the guide node never loads torch.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "Guide": "guide.guide",
    "InputError": "errors",
    "WarmStart": "learning.warm_start",
    "approximate": "inference.approximation",
    "check": "control.check",
    "cover": "inference.coverage",
    "explain": "guide.explain",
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


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"poe_control has no {name!r}. It has: {', '.join(_HOMES)}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
