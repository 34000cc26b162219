"""Virtual fixtures, which the hand can enter and leave, and the takes that they came from."""

from typing import Annotated

import msgspec
import numpy as np

from poe_control.guide.transforms import Matrix, check_shape


class Motion(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Joint `positions`, a row for each of the rising `times`, in s."""

    times: Annotated[list[float], msgspec.Meta(min_length=2)]
    positions: Matrix

    def check(self, dof: int) -> None:
        check_shape("positions", self.positions, len(self.times), dof)
        if not np.all(np.diff(self.times) > 0):
            raise ValueError("`times` must rise")


class Fixture(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Experts that hold the arm together, and only while it is near them.

    Attributes:
        experts: Their names. An expert belongs to one fixture at most.
        motion: A typical motion on the fixture, at the demonstrated pace, to play back.
    """

    name: str
    experts: Annotated[list[str], msgspec.Meta(min_length=1)]
    motion: Motion | None = None


class Span(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """From `start` to `end`, in s, a take kept to that `fixture`, and it held firmly there."""

    fixture: str
    start: float
    end: float


class Take(Motion, frozen=True, kw_only=True):
    """One recorded motion, thinned. One with no `spans` did not count."""

    name: str
    spans: list[Span] = []
