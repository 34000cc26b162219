"""What a press does. One press alone never makes the arm move."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal

import msgspec
from rclpy.task import Future
from std_msgs.msg import String

from poe_control.ros import topics
from poe_control.ros.client import TUNE, Client, verdict

# Each step's service, and its argument if that is fixed.
_STEPS: dict[str, tuple[str, Any]] = {
    **{verb: (f"teach/{verb}", None) for verb in ("capture", "start", "stop", "undo", "learn")},
    "guide": (topics.ENABLE, True),
    "float": (topics.ENABLE, False),
    "play": (topics.PLAY, None),
    "grasp": (topics.GRIPPER, True),
    "open": (topics.GRIPPER, False),
    "recover": (topics.RECOVER, None),
    "select": (topics.SELECT, None),
    "load": (topics.LOAD_SAVED, None),
    "firmness": (TUNE, None),
}
_MOVING = ("guide", "play")
_REPLACING = ("learn", "load")  # A guided arm would move to the new guide, so it floats first.
CONFIRM_WITHIN = 4.0  # s
_BOUNCE = 0.25  # s. A second press that comes sooner is a bouncing contact, or a slip.


class Event(msgspec.Struct, frozen=True):
    """A message on teach/events. `asked` waits for a second press."""

    step: str
    outcome: Literal["asked", "started", "done", "refused"]
    message: str = ""


class Actions:
    """Calls the services, and tells all listeners how it went. Any thread may call it."""

    def __init__(self, client: Client, hear: Callable[[Event], None] = lambda event: None) -> None:
        self._client, self._hear = client, hear
        self._lock = threading.Lock()
        self._asked, self._asked_at = "", -math.inf
        self._grasped = False
        self._events = client.create_publisher(String, topics.EVENTS, 10)
        client.create_subscription(String, topics.EVENTS, self._take_event, 10)

    @property
    def grasping(self) -> bool:
        """As the robot's node reports it, or else as the last press left it."""
        reported = self._client.status("arm").get("gripper", "")
        return {"grasping": True, "open": False}.get(reported, self._grasped)

    def press(self, action: str) -> None:
        """Do one of `mapping.ACTIONS`."""
        recording = self._client.status("teach").get("mode") == "recording"
        guiding = self._client.status("guide").get("mode") == "guiding"
        steps = {
            "record": "stop" if recording else "start",
            "guide": "float" if guiding else "guide",
            "go": "play" if guiding else "guide",
            "gripper": "open" if self.grasping else "grasp",
        }
        self.do(steps.get(action, action))

    def do(self, step: str, argument: Any = None) -> None:
        service, fixed = _STEPS[step]
        argument = fixed if argument is None else argument
        if not self._client.offers(service):
            self._tell(Event(step, "refused", f"no node offers {service}."))
        elif not self._confirmed(step):
            self._tell(Event(step, "asked", f"Press again to {step}. The arm will move."))
        elif step == "learn" and self._client.status("teach").get("mode") == "learning":
            self._tell(Event(step, "refused", "it is already learning."))
        elif step in _REPLACING and self._client.guide_ready:
            self._client.enable(False).add_done_callback(lambda _: self._call(step, argument))
        else:
            self._call(step, argument)

    def cancel(self) -> None:
        """Forget a first press."""
        self._asked = ""

    def _confirmed(self, step: str) -> bool:
        with self._lock:
            now = time.monotonic()
            again = step == self._asked and _BOUNCE <= now - self._asked_at <= CONFIRM_WITHIN
            confirmed = again or step not in _MOVING
            self._asked, self._asked_at = "" if confirmed else step, now
            return confirmed

    def _call(self, step: str, argument: Any) -> None:
        def report(call: Future) -> None:
            success, message = verdict(call.result())
            self._tell(Event(step, "done" if success else "refused", message))

        if step == "learn":
            self._tell(Event(step, "started"))
        self._client.call(_STEPS[step][0], argument).add_done_callback(report)

    def _tell(self, event: Event) -> None:
        self._events.publish(String(data=msgspec.json.encode(event).decode()))

    def _take_event(self, message: String) -> None:
        """Its own come back too, so that all nodes with buttons agree about the gripper."""
        with suppress(msgspec.DecodeError):
            event = msgspec.json.decode(message.data, type=Event)
            if event.step in ("grasp", "open") and event.outcome in ("done", "refused"):
                # Also after a grasp that failed: the fingers are closed, and must open next.
                self._grasped = event.step == "grasp"
            self._hear(event)
