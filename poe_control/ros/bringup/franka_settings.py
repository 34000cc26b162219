"""What a Franka is told before a controller starts: see config/franka.yaml."""

from typing import Annotated, Any

import msgspec
import numpy as np

from poe_control.control.settings import LawSettings
from poe_control.errors import InputError
from poe_control.files import PathLike
from poe_control.resources import resource
from poe_control.robot.end_effector import EndEffector
from poe_control.ros.bringup.drivers import Driver
from poe_control.ros.bringup.plan import DriverCall, DriverPlan, Gripper
from poe_control.yaml_file import read_yaml

# Each range also turns away NaN, and a value given in grams or millimetres.
_Mass = Annotated[float, msgspec.Meta(ge=0, le=3)]
_Offset = Annotated[float, msgspec.Meta(ge=-1, le=1)]
_Moment = Annotated[float, msgspec.Meta(ge=0, le=1)]
_Threshold = Annotated[float, msgspec.Meta(gt=0, le=200)]


class Payload(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """In the flange's frame: kg, m, and the three moments about the centre in kg m²."""

    mass: _Mass
    centre: tuple[_Offset, _Offset, _Offset]
    inertia: tuple[_Moment, _Moment, _Moment]

    def __post_init__(self) -> None:
        physical = min(self.inertia) > 0 and 2 * max(self.inertia) <= sum(self.inertia) + 1e-12
        if self.mass > 0 and not physical:
            raise ValueError(
                "a mass needs three positive moments of `inertia`, none above the sum of the "
                "other two. For a ball of radius r, each is 0.4 mass r²"
            )

    @classmethod
    def of(cls, effector: EndEffector) -> "Payload":
        moments = effector.moments
        fields = {"mass": effector.mass, "centre": effector.centre, "inertia": moments}
        try:
            return msgspec.convert(fields, cls)
        except msgspec.ValidationError as error:
            raise InputError(f"a Franka cannot carry this end effector: {error}") from None

    def request(self) -> dict[str, Any]:
        """The fields of franka_msgs/SetLoad."""
        return {
            "mass": self.mass,
            "center_of_mass": list(self.centre),
            "load_inertia": np.diag(self.inertia).ravel().tolist(),
        }


class Collision(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The external joint torques (Nm) and end-effector wrench (N, Nm) that trip a reflex."""

    torque: Annotated[list[_Threshold], msgspec.Meta(min_length=7, max_length=7)]
    wrench: Annotated[list[_Threshold], msgspec.Meta(min_length=6, max_length=6)]

    def check_above(self, law: LawSettings) -> None:
        """Refuse thresholds that a hand would trip by leaning on the guide."""
        for setting, thresholds in (
            ("max_force", self.wrench[:3]),
            ("max_moment", self.wrench[3:]),
        ):
            if min(thresholds) <= getattr(law, setting):
                raise InputError(
                    f"the guide may push with {setting} = {getattr(law, setting):g}, but the robot "
                    f"stops at {min(thresholds):g}. Raise `collision.wrench` in franka_settings, "
                    f"or lower `{setting}` in settings."
                )

    def request(self) -> dict[str, Any]:
        """The fields of franka_msgs/SetFullCollisionBehavior.

        The lower thresholds only raise a contact flag, which nothing here reads.
        """
        return {
            f"{level}_{kind}_thresholds_{phase}": values
            for level in ("lower", "upper")
            for kind, values in (("torque", self.torque), ("force", self.wrench))
            for phase in ("acceleration", "nominal")
        }


class GripperSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Within what the Franka Hand can do: N, m/s, and the open width in m."""

    force: Annotated[float, msgspec.Meta(gt=0, le=70)] = 30.0
    speed: Annotated[float, msgspec.Meta(gt=0, le=0.1)] = 0.05
    width: Annotated[float, msgspec.Meta(gt=0, le=0.08)] = 0.08


class FrankaSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    collision: Collision
    gripper: GripperSettings = GripperSettings()
    payload: Payload | None = None

    def plan(self, driver: Driver, effector: EndEffector, *, gripper: bool = True) -> DriverPlan:
        """The calls to this driver, for a robot with `effector` on its flange."""
        settings = [
            DriverCall(f"{driver.setters}/{service}", f"franka_msgs/srv/{kind}", part.request())
            for service, kind, part in (
                ("set_load", "SetLoad", Payload.of(effector)),
                ("set_full_collision_behavior", "SetFullCollisionBehavior", self.collision),
            )
            if driver.setters
        ]
        hand = None
        if gripper and effector.hand and driver.gripper:
            hand = Gripper(driver.gripper, **msgspec.structs.asdict(self.gripper))
        return DriverPlan(
            settings=settings, recovery=driver.recovery, hardware=driver.hardware, gripper=hand
        )


def read_franka_settings(path: PathLike = "") -> FrankaSettings:
    path = path or resource("config/franka.yaml")
    try:
        # Not strict, since YAML 1.1 reads 1e-3 as text.
        return msgspec.convert(read_yaml(path), FrankaSettings, strict=False)
    except msgspec.ValidationError as error:
        raise InputError(f"{path}: {error}") from None
