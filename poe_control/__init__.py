"""Teach a torque-controlled arm virtual guides by hand, with products of experts.

The names listed here are the public Python interface. Each is imported on first use, so that
the guide node never loads torch.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_HOMES = {
    "Bingham": "experts.distributions",
    "Expert": "guide.guide",
    "Gaussian": "experts.distributions",
    "Guide": "guide.guide",
    "InputError": "errors",
    "InvertibleNetwork": "learning.network",
    "LEARN": "guide.parameters",
    "LawSettings": "control.settings",
    "LqtSettings": "control.settings",
    "MatrixNormal": "experts.distributions",
    "ProMP": "experts.distributions",
    "Robot": "robot.robot",
    "Settings": "control.settings",
    "Thresholds": "robot.thresholds",
    "UniGauss": "experts.distributions",
    "Wall": "experts.distributions",
    "WarmStart": "learning.warm_start",
    "approximate": "inference.approximation",
    "by_situation": "guide.parameters",
    "check": "control.check",
    "connect": "ros.connection",
    "cover": "inference.coverage",
    "explain": "report.explain",
    "learn": "learning.learn",
    "learned": "guide.parameters",
    "load_guide": "guide.storage",
    "load_robot": "robot.loading",
    "load_settings": "control.settings",
    "log_density": "inference.density",
    "log_normaliser": "inference.sampling",
    "make_guide": "learning.given",
    "modes": "inference.sampling",
    "project": "inference.projection",
    "read_demonstrations": "demos.reading",
    "run_demo": "ros.demo.run",
    "run_motion_demo": "ros.demo.run",
    "run_sim": "ros.live",
    "sample": "inference.sampling",
    "sample_movements": "inference.sampling",
    "save_guide": "guide.storage",
    "save_task": "learning.task_writing",
    "simulate": "sim.lockstep",
    "write_report": "report.page",
}
# Inside the package, these names are those of what a guide stores.
_INNER_NAMES = {"Gaussian": "GaussianFamily", "ProMP": "ProMPFamily", "Wall": "WallFamily"}
# These list their own public names, in `__all__`.
_TRANSFORMS = "guide.transforms.composite", "guide.transforms.placed", "guide.transforms.whole_arm"


if TYPE_CHECKING:  # The same again, for editors and type checkers.
    from poe_control.control.check import check as check
    from poe_control.control.settings import LawSettings as LawSettings
    from poe_control.control.settings import LqtSettings as LqtSettings
    from poe_control.control.settings import Settings as Settings
    from poe_control.control.settings import load_settings as load_settings
    from poe_control.demos.reading import read_demonstrations as read_demonstrations
    from poe_control.errors import InputError as InputError
    from poe_control.experts import distributions as _families
    from poe_control.experts.distributions import Bingham as Bingham
    from poe_control.experts.distributions import MatrixNormal as MatrixNormal
    from poe_control.experts.distributions import UniGauss as UniGauss
    from poe_control.guide.guide import Expert as Expert
    from poe_control.guide.guide import Guide as Guide
    from poe_control.guide.parameters import LEARN as LEARN
    from poe_control.guide.parameters import by_situation as by_situation
    from poe_control.guide.parameters import learned as learned
    from poe_control.guide.storage import load_guide as load_guide
    from poe_control.guide.storage import save_guide as save_guide
    from poe_control.guide.transforms.composite import *  # noqa: F403
    from poe_control.guide.transforms.placed import *  # noqa: F403
    from poe_control.guide.transforms.whole_arm import *  # noqa: F403
    from poe_control.inference.approximation import approximate as approximate
    from poe_control.inference.coverage import cover as cover
    from poe_control.inference.density import log_density as log_density
    from poe_control.inference.projection import project as project
    from poe_control.inference.sampling import log_normaliser as log_normaliser
    from poe_control.inference.sampling import modes as modes
    from poe_control.inference.sampling import sample as sample
    from poe_control.inference.sampling import sample_movements as sample_movements
    from poe_control.learning.given import make_guide as make_guide
    from poe_control.learning.learn import learn as learn
    from poe_control.learning.network import InvertibleNetwork as InvertibleNetwork
    from poe_control.learning.task_writing import save_task as save_task
    from poe_control.learning.warm_start import WarmStart as WarmStart
    from poe_control.report.explain import explain as explain
    from poe_control.report.page import write_report as write_report
    from poe_control.robot.loading import load_robot as load_robot
    from poe_control.robot.robot import Robot as Robot
    from poe_control.robot.thresholds import Thresholds as Thresholds
    from poe_control.ros.connection import connect as connect
    from poe_control.ros.demo.run import run_demo as run_demo
    from poe_control.ros.demo.run import run_motion_demo as run_motion_demo
    from poe_control.ros.live import run_sim as run_sim
    from poe_control.sim.lockstep import simulate as simulate

    Gaussian = _families.GaussianFamily
    ProMP = _families.ProMPFamily
    Wall = _families.WallFamily
else:

    def __getattr__(name: str) -> object:
        if name == "__all__":
            return __dir__()
        # Python also asks here for a submodule before it imports it. That must load nothing.
        homes = _homes() if name[:1].isupper() and name not in _HOMES else _HOMES
        if name not in homes:
            raise AttributeError(
                f"poe_control has no {name!r}. It has the transforms, and: {', '.join(_HOMES)}"
            )
        return getattr(_load(homes[name]), _INNER_NAMES.get(name, name))


def __dir__() -> list[str]:
    return sorted(_homes())


def _homes() -> dict[str, str]:
    return _HOMES | {name: home for home in _TRANSFORMS for name in _load(home).__all__}


def _load(home: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{home}")
