"""A trained product of experts, with its robot and where it came from."""

from enum import IntEnum
from typing import TYPE_CHECKING, Annotated, Any

import msgspec

from poe_control.errors import UnknownNameError
from poe_control.guide.fixtures import Fixture, Take
from poe_control.guide.forms import Form, Path
from poe_control.guide.transforms import Matrix, Pose, Transform, check_shape
from poe_control.robot.robot import Robot
from poe_control.robot.thresholds import Thresholds

if TYPE_CHECKING:
    from poe_control.experts.distributions import Family
    from poe_control.learning.network import InvertibleNetwork

FORMAT_VERSION = 2


def _check_distinct(what: str, names: list[str]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"two {what} are named {name!r}")


class Unranked(IntEnum):
    """The priority of an expert that was given none."""

    LAST = 1


class Expert(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A distribution over one transform of the configuration, such as a Gaussian over a position.

    In a task, what it does not give is learned. In a guide, every parameter has a value.

    Attributes:
        name: In a task, by default the transform's type.
        priority: 1 is highest. An expert acts only where those above it leave room. In a task it
            may be `LEARN`, and experts that give none come last.
        errors: Standard errors of learned parameters, by name (`offset`, `target`, `mean`).
    """

    transform: Transform
    distribution: Form
    name: str = ""
    priority: Annotated[int, msgspec.Meta(ge=1)] = Unranked.LAST
    errors: dict[str, list[float]] = {}

    if TYPE_CHECKING:  # A task may hold more than a guide file can.

        def __init__(
            self,
            transform: "Transform | InvertibleNetwork",
            distribution: "Form | Family",
            name: str = ...,
            priority: int = ...,
            errors: dict[str, list[float]] = ...,
        ) -> None: ...


class Situation(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The product for one placement of the task. Joint limits count too, and are not listed.

    Attributes:
        demonstrations: The poses that it was trained on, a row each.
        strays: The `outliers`, under the name that guide files use.
        samples: A few poses drawn from the product, for programs that cannot draw their own.
        fixtures: Of these the nearest holds, or none. An expert that is in none always holds.
        takes: The motions that the fixtures were learned from.
    """

    name: str
    experts: list[Expert]
    demonstrations: Matrix = []
    strays: Matrix = []
    samples: Matrix = []
    fixtures: list[Fixture] = []
    takes: list[Take] = []

    @property
    def outliers(self) -> Matrix:
        """The poses that were left out because they did not fit."""
        return self.strays

    def expert(self, name: str) -> Expert:
        for expert in self.experts:
            if expert.name == name:
                return expert
        raise UnknownNameError("expert", name, [expert.name for expert in self.experts])

    def products(self) -> list["Situation"]:
        """The situation is an even mixture of these: one for each fixture, or else just itself."""
        owner = {name: fixture for fixture in self.fixtures for name in fixture.experts}
        return [
            msgspec.structs.replace(
                self,
                experts=[e for e in self.experts if owner.get(e.name, fixture) is fixture],
                fixtures=[fixture],
            )
            for fixture in self.fixtures
        ] or [self]

    def check(self, robot: Robot) -> None:
        """Raise ValueError unless all of it fits together, and fits the robot."""
        _check_distinct("experts", [expert.name for expert in self.experts])
        _check_distinct("fixtures", [fixture.name for fixture in self.fixtures])
        members = [self.expert(name).name for each in self.fixtures for name in each.experts]
        _check_distinct("experts of fixtures", members)
        for expert in self.experts:
            try:
                expert.distribution.check(expert.transform.size(robot))
                if isinstance(expert.distribution, Path) and not (
                    isinstance(expert.transform, Pose) and expert.name in members
                ):
                    raise ValueError("a `path` needs the transform `pose`, and a fixture")
            except ValueError as error:
                raise ValueError(f"expert {expert.name!r}: {error}") from None
        for name in ("demonstrations", "strays", "samples"):
            if poses := getattr(self, name):
                check_shape(name, poses, len(poses), robot.dof)
        for motion in (*self.takes, *(fixture.motion for fixture in self.fixtures)):
            if motion:
                motion.check(robot.dof)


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
    """Everything that control needs. `notes` are warnings and advice for the user, in sentences."""

    format_version: int = FORMAT_VERSION
    situations: Annotated[list[Situation], msgspec.Meta(min_length=1)]
    notes: list[str] = []
    training: Training = Training()
    robot: Robot

    def __post_init__(self) -> None:
        _check_distinct("situations", [situation.name for situation in self.situations])
        for situation in self.situations:
            situation.check(self.robot)

    def __repr__(self) -> str:
        experts = [expert.name for expert in self.situations[0].experts]
        return f"Guide({self.robot.name!r}, experts={experts})"

    @property
    def thresholds(self) -> Thresholds:
        """How much a direction must have varied to be left free."""
        return self.robot.thresholds

    def with_thresholds(self, thresholds: Thresholds) -> "Guide":
        """The same experts, with other directions held and free."""
        return msgspec.structs.replace(self, robot=self.robot.with_thresholds(thresholds))

    def situation(self, name: str | None = None) -> Situation:
        """The situation of that name, or the first."""
        for situation in self.situations:
            if name in (None, situation.name):
                return situation
        raise UnknownNameError("situation", name, [s.name for s in self.situations])
