"""One browser's panel: it is told what has changed, and sends presses."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Annotated, Literal

import msgspec
from websockets.asyncio.server import ServerConnection

from poe_control.ros.buttons.actions import CONFIRM_WITHIN, Actions, Event
from poe_control.ros.buttons.mapping import Presses
from poe_control.ros.page.panel import Panel, announce

_PERIOD = 0.1  # s
_HEARTBEAT = 1.0  # s. By it the page knows that what it shows is of the present.
_Name = Annotated[str, msgspec.Meta(pattern=r"^[^\x00]*$")]


class Press(msgspec.Struct, tag="press"):
    step: Literal[
        "start", "stop", "capture", "undo", "learn",
        "guide", "float", "play", "grasp", "open", "recover",
    ]  # fmt: skip


class Key(msgspec.Struct, tag="key"):
    key: str
    down: bool


class Blur(msgspec.Struct, tag="blur"):
    """The page will not hear of the keys that come up."""


class Select(msgspec.Struct, tag="select"):
    name: _Name
    used: bool


class Load(msgspec.Struct, tag="load"):
    name: _Name


class Firmness(msgspec.Struct, tag="firmness"):
    newtons: float


_COMMANDS = msgspec.json.Decoder(Press | Key | Blur | Select | Load | Firmness)


class Browser:
    """It waits for nothing but its own connection, so one that freezes holds up no other."""

    def __init__(
        self, actions: Actions, keys: Mapping[str, str], panel: Callable[[], Panel]
    ) -> None:
        self._actions, self._keys, self._panel = actions, keys, panel
        self._presses = Presses(keys, actions.press)
        self.events: deque[Event] = deque(maxlen=10)

    async def serve(self, connection: ServerConnection) -> None:
        async def send(message: object) -> None:
            await connection.send(msgspec.json.encode(message).decode())

        await send({"type": "hello", "keys": self._keys, "confirm_within": CONFIRM_WITHIN})
        shown, shown_at = None, 0.0
        while True:
            while self.events:
                event = self.events.popleft()
                said = {"step": event.step, "outcome": event.outcome, "text": announce(event)}
                await send({"type": "event", **said})
            if (panel := self._panel()) != shown or time.monotonic() - shown_at > _HEARTBEAT:
                shown, shown_at = panel, time.monotonic()
                await send(panel)
            with suppress(asyncio.TimeoutError, msgspec.DecodeError):
                self._obey(_COMMANDS.decode(await asyncio.wait_for(connection.recv(), _PERIOD)))
            self._presses.poll()

    def _obey(self, command: object) -> None:
        match command:
            case Press(step):
                self._actions.do(step)
            case Key(key, down):
                self._presses.update(key, down)
            case Blur():
                self._presses.reset({})
            case Select(name, used):
                self._actions.do("select", {name: used})
            case Load(name):
                self._actions.do("load", {"guide": name})
            case Firmness(newtons):
                self._actions.do("firmness", {"firmness": newtons})
