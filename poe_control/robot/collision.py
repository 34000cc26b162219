"""The coarse shape by which the torque law keeps an arm off itself and out of keep-out planes."""

from collections.abc import Collection
from typing import Annotated

import msgspec

# Each range also turns away NaN, and a value given in millimetres.
Coordinate = Annotated[float, msgspec.Meta(ge=-3, le=3)]
Point = tuple[Coordinate, Coordinate, Coordinate]
Length = Annotated[float, msgspec.Meta(ge=0, le=0.5)]


class Capsule(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """All points within `radius` of a segment that is fixed in a link. In metres.

    Toward a keep-out plane it is larger by `padding`, for a surface that stands out of it.
    """

    link: str
    start: Point
    end: Point
    radius: Length
    padding: Length = 0.0


class Clearance(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Each capsule of `links` must stay `distance` away from each capsule of `others`."""

    links: list[str]
    others: list[str]
    distance: Length = 0.0


class Collision(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    capsules: list[Capsule] = []
    clearances: list[Clearance] = []

    def links(self) -> set[str]:
        named = {link for each in self.clearances for link in each.links + each.others}
        return named | {capsule.link for capsule in self.capsules}

    def within(self, links: Collection[str]) -> "Collision":
        """The part that concerns these links alone."""

        def kept(names: list[str]) -> list[str]:
            return [name for name in names if name in links]

        return Collision(
            [capsule for capsule in self.capsules if capsule.link in links],
            [Clearance(kept(c.links), kept(c.others), c.distance) for c in self.clearances],
        )
