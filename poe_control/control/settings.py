"""The settings of the LQT and of the torque law, each declared once with its range and meaning."""

from typing import Annotated, Any, Literal, NamedTuple, TypeVar, get_args, get_type_hints

import msgspec
from msgspec import Meta

from poe_control.control.native import native
from poe_control.errors import InputError, UnknownNameError
from poe_control.files import PathLike
from poe_control.resources import resource
from poe_control.yaml_file import read_yaml

Section = TypeVar("Section", bound=msgspec.Struct)


class LqtSettings(msgspec.Struct, frozen=True, kw_only=True):
    """The settings of the guide node."""

    firmness: Annotated[
        float, Meta(ge=0.1, le=1000, description="The force at one standard deviation, N.")
    ] = 4.0
    max_stiffness: Annotated[
        float, Meta(ge=10, le=1e9, description="The stiffest that any mode is at the tool, N/m.")
    ] = 3000.0
    max_frequency: Annotated[
        float, Meta(ge=1, le=1e4, description="The highest natural frequency of any mode, rad/s.")
    ] = 50.0
    free_damping: Annotated[
        float, Meta(ge=0.1, le=20, description="The rate at which free motion dies away, 1/s.")
    ] = 0.5
    path_drag: Annotated[
        float,
        Meta(
            ge=0,
            le=500,
            description="Along a path, so that the arm can make its bends: N at 1 m/s.",
        ),
    ] = 60.0
    pull: Annotated[
        bool, Meta(description="Pull toward the mode along the free directions, too.")
    ] = False
    weights: Annotated[
        Literal["inertia", "paper"],
        Meta(description="Weigh torque and velocity by `inertia`, or by joint as in the `paper`."),
    ] = "inertia"
    horizon: Annotated[
        float, Meta(ge=0, le=60, description="How far the LQT looks ahead, s. 0 is for ever.")
    ] = 0.0
    rotor_inertia: Annotated[
        bool, Meta(description="Count the robot's rotor inertia. Set it as on the controller.")
    ] = True
    target_speed: Annotated[
        float, Meta(ge=0.001, le=0.25, description="How fast a target moves when told to, m/s.")
    ] = 0.1
    target_turn_rate: Annotated[
        float, Meta(ge=0.001, le=1, description="How fast a target turns when told to, rad/s.")
    ] = 0.3
    release_force: Annotated[
        float,
        Meta(
            ge=1,
            le=1000,
            description="A pull this strong lets go of a guide that was learned from motions, N.",
        ),
    ] = 15.0
    capture_distance: Annotated[
        float,
        Meta(
            ge=0.005, le=1, description="Such a guide begins to draw the tool in from this far, m."
        ),
    ] = 0.05


def _law_field(name: str, lowest: float, highest: float, text: str) -> tuple[str, Any, Any]:
    default = getattr(native.Settings(), name)
    if not isinstance(default, float):
        return name, Annotated[type(default), Meta(description=text)], default
    return name, Annotated[float, Meta(ge=lowest, le=highest, description=text)], default


def _check_keep_out(law: Any) -> None:
    chosen = native.Settings()
    chosen.keep_out = law.keep_out
    try:
        native.validate(chosen)
    except ValueError as error:
        raise InputError(str(error)) from None


# The settings of the controller, which src/law/settings.cpp declares.
LawSettings: Any = msgspec.defstruct(
    "LawSettings",
    [_law_field(*setting) for setting in native.DECLARED_SETTINGS],
    module=__name__,
    namespace={"__post_init__": _check_keep_out},
    frozen=True,
    kw_only=True,
)


class Settings(msgspec.Struct, frozen=True, kw_only=True):
    law: Any = LawSettings()
    lqt: LqtSettings = LqtSettings()

    def __post_init__(self) -> None:
        for name, kind in (("law", LawSettings), ("lqt", LqtSettings)):
            if not isinstance(section := getattr(self, name), kind):
                raise InputError(f"`{name}` needs {kind.__name__}(…), not {section!r}.")
        values = msgspec.structs.asdict(self.lqt).items()  # The law checks its own.
        changed(LqtSettings(), **{k: v.item() if hasattr(v, "item") else v for k, v in values})


class Declared(NamedTuple):
    """One setting. Only a number has a range."""

    name: str
    default: bool | float | str
    lowest: float | None
    highest: float | None
    description: str


def declared(kind: type[msgspec.Struct]) -> list[Declared]:
    hints = get_type_hints(kind, include_extras=True)
    metas = {name: get_args(hint)[1] for name, hint in hints.items()}
    return [
        Declared(f.name, f.default, metas[f.name].ge, metas[f.name].le, metas[f.name].description)
        for f in msgspec.structs.fields(kind)
    ]


def changed(section: Section, /, **values: Any) -> Section:
    """A copy of an `LqtSettings` or a `LawSettings`, with these values checked and set."""
    settings = {setting.name: setting for setting in declared(type(section))}
    for name, value in values.items():
        if name not in settings:
            raise UnknownNameError("setting", name, settings)
        try:
            merged = msgspec.structs.asdict(section) | {name: value}
            section = msgspec.convert(merged, type(section), strict=False)
        except msgspec.ValidationError:
            setting = settings[name]
            advice = f"Give a value like {str(setting.default).lower() or 'that'}."
            if setting.lowest is not None:
                advice = f"Give a number from {setting.lowest:g} to {setting.highest:g}."
            raise InputError(
                f"`{name}` cannot be {value!r}. {setting.description} {advice}"
            ) from None
    return section


def load_settings(path: PathLike | None = None) -> Settings:
    """Read config/control.yaml, or a ROS parameter file like it. What it omits has its default."""
    path = resource("config/control.yaml") if path is None else path
    content = read_yaml(path)
    sections = {"poe_controller": LawSettings(), "guide": LqtSettings()}
    try:
        nodes = msgspec.convert(
            content, dict[str, dict[Literal["ros__parameters"], dict[str, Any]]]
        )
        for node, entry in nodes.items():
            name = node.rpartition("/")[2]
            if name not in sections:
                raise UnknownNameError("node", node, [f"/**/{known}" for known in sections])
            sections[name] = changed(sections[name], **entry.get("ros__parameters", {}))
    except msgspec.ValidationError as error:
        raise InputError(f"{path}: {error}. Lay it out as config/control.yaml is.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Settings(law=sections["poe_controller"], lqt=sections["guide"])
