"""A trained product of experts, with its robot and where it came from."""

from typing import Annotated, Any

import msgspec

from poe_control.errors import UnknownNameError
from poe_control.guide.forms import Form
from poe_control.guide.transforms import Matrix, Transform, check_shape
from poe_control.robot.robot import Robot

FORMAT_VERSION = 1


def _check_distinct(what: str, names: list[str]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"two {what} are named {name!r}")


class Expert(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A distribution over one transform of the configuration.

    Attributes:
        priority: 1 is highest. An expert acts only where those above it leave room.
        errors: Standard errors of learned parameters, by name (`offset`, `target`, `mean`).
    """

    name: str
    transform: Transform
    distribution: Form
    priority: Annotated[int, msgspec.Meta(ge=1)] = 1
    errors: dict[str, list[float]] = {}


class Situation(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The product for one placement of the task. Joint limits count too, and are not listed.

    Attributes:
        demonstrations: The poses that it was trained on, a row each.
        strays: Poses that were shown, but left out because they did not fit.
        samples: A few poses drawn from the product, for programs that cannot draw their own.
    """

    name: str
    experts: list[Expert]
    demonstrations: Matrix = []
    strays: Matrix = []
    samples: Matrix = []

    def expert(self, name: str) -> Expert:
        for expert in self.experts:
            if expert.name == name:
                return expert
        raise UnknownNameError("expert", name, [expert.name for expert in self.experts])


class Training(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Where a guide came from.

    Attributes:
        version: That of the poe_control that learned it.
        sources: The names of the demonstration files.
        task: The task that was given or found, as in a task file.
        gain: After each step, the log-likelihood gained over the start, in nats a pose. It is
            an estimate, which each new draw of samples corrects, so it can fall.
        mismatch: Before each step, what was estimated to be still to gain, in nats a pose.
    """

    version: str = ""
    sources: list[str] = []
    task: dict[str, Any] = {}
    method: str = "given"
    seed: int = 0
    converged: bool = True
    gain: list[float] = []
    mismatch: list[float] = []


class Guide(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Everything that control needs. `notes` are doubts and advice for the user, in sentences."""

    format_version: int = FORMAT_VERSION
    situations: Annotated[list[Situation], msgspec.Meta(min_length=1)]
    notes: list[str] = []
    training: Training = Training()
    robot: Robot

    def __post_init__(self) -> None:
        _check_distinct("situations", [situation.name for situation in self.situations])
        for situation in self.situations:
            _check_distinct("experts", [expert.name for expert in situation.experts])
            for expert in situation.experts:
                try:
                    expert.distribution.check(expert.transform.size(self.robot))
                except ValueError as error:
                    raise ValueError(f"expert {expert.name!r}: {error}") from None
            for name in ("demonstrations", "strays", "samples"):
                if poses := getattr(situation, name):
                    check_shape(name, poses, len(poses), self.robot.dof)

    def __repr__(self) -> str:
        experts = [expert.name for expert in self.situations[0].experts]
        return f"Guide({self.robot.name!r}, experts={experts})"

    def situation(self, name: str | None = None) -> Situation:
        """The situation of that name, or the first."""
        for situation in self.situations:
            if name in (None, situation.name):
                return situation
        raise UnknownNameError("situation", name, [s.name for s in self.situations])
