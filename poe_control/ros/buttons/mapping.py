"""Which button does what, and what counts as a press."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from poe_control.errors import InputError, UnknownNameError
from poe_control.files import PathLike
from poe_control.resources import resource
from poe_control.yaml_file import read_yaml

ACTIONS = (
    *("record", "capture", "undo", "learn"),
    *("guide", "float", "play", "go", "gripper", "recover"),
)
HOLD = "hold "
_HOLD_TIME = 1.0  # s
_PILOT = ("circle", "cross", "check", "up", "down", "left", "right")


@dataclass(frozen=True)
class Buttons:
    """For each device, from a button's name, or `hold` and its name, to an action."""

    pilot: dict[str, str]
    joy: dict[str, str]
    keys: dict[str, str]


def load_buttons(path: PathLike | None = None) -> Buttons:
    """The mapping in a YAML file. A device that it leaves out keeps that of config/buttons.yaml."""
    devices = _read(resource("config/buttons.yaml"))
    return Buttons(**devices | (_read(path) if path else {}))


def _read(path: PathLike) -> dict[str, dict[str, str]]:
    content = read_yaml(path) or {}
    try:
        if not isinstance(content, dict):
            raise InputError("it must have the sections pilot, joy or keys.")
        return {device: _bindings(device, section or {}) for device, section in content.items()}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _bindings(device: str, section: object) -> dict[str, str]:
    if device not in Buttons.__annotations__:
        raise UnknownNameError("section", device, Buttons.__annotations__)
    if not isinstance(section, dict):
        raise InputError(f"{device} must have lines of the form `button: action`.")
    bindings = {" ".join(str(name).lower().split()): action for name, action in section.items()}
    for name, action in bindings.items():
        button = name.removeprefix(HOLD)
        if device == "pilot" and button not in _PILOT:
            raise UnknownNameError("button of the Pilot", button, _PILOT)
        if device == "joy" and not button.isdecimal():
            raise InputError(f"a button of joy is an index such as 0, and not {button!r}.")
        if action not in ACTIONS:
            raise UnknownNameError("action", action, ACTIONS)
    return bindings


class Presses:
    """Turns one device's reports of its buttons into actions. Repeated reports do nothing.

    A button acts as it goes down. If it also has an action for holding, it acts as it comes up
    instead, unless it was held. `float` always acts at once: a person who wants the arm to stop
    may well keep the button down.
    """

    def __init__(
        self,
        bindings: Mapping[str, str],
        act: Callable[[str], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._bindings, self._act, self._clock = bindings, act, clock
        self._down: set[str] = set()
        self._undecided: dict[str, float] = {}  # Since when each may be a tap or a hold.

    def reset(self, down: Mapping[str, bool]) -> None:
        """Start from this state. A button that is already down was not pressed now."""
        self._down = {button for button, pressed in down.items() if pressed}
        self._undecided.clear()

    def update(self, button: str, down: bool) -> None:
        if down == (button in self._down):
            return
        self._down ^= {button}
        action, holdable = self._bindings.get(button), HOLD + button in self._bindings
        at_once = not holdable or action == "float"
        if down and holdable:
            self._undecided[button] = self._clock()
        tapped = not down and self._undecided.pop(button, None) is not None
        if action and (down if at_once else tapped):
            self._act(action)

    def poll(self) -> None:
        """Act on the buttons that have now been held long enough."""
        for button, since in list(self._undecided.items()):
            if self._clock() - since >= _HOLD_TIME:
                del self._undecided[button]
                self._act(self._bindings[HOLD + button])
