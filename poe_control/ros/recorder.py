"""Turns the stream of states into demonstrations on the disk."""

import threading
from collections.abc import Sequence

from rclpy.node import Node

from poe_control.demos.store import RowWriter, Store
from poe_control.errors import InputError
from poe_control.robot.robot import Robot
from poe_control.ros.arm_feed import FROZEN, ArmFeed
from poe_control.ros.state_feed import State

_LATE = 1.0  # s. A stamp that is older than the last by more means that the clock was reset.
_UNCHANGED = "If the arm has moved, its state is frozen: call teach/undo, and check the driver."


class Recorder:
    """States arrive in the feed's thread. The public methods are for one other thread.

    They return a message for the user.
    """

    def __init__(self, node: Node, robot: Robot, store: Store, topic: str) -> None:
        self._store = store
        self._writing = threading.Lock()
        self.recording: RowWriter | None = None
        self.trouble = ""  # Why the recording takes no more rows, if so.
        self._captured: Sequence[float] | None = None
        self._last, self._moved = State(0.0, [], []), False
        self.feed = ArmFeed(node, robot, topic, self._receive, depth=10)

    def check_idle(self) -> None:
        if recording := self.recording:
            raise InputError(f"{recording.path} is being recorded. Call teach/stop first.")

    def capture(self) -> str:
        self.check_idle()
        state = self.feed.next_state()
        saved = f"Saved {self._store.add_pose(state.time, state.position)}"
        repeated, self._captured = state.position == self._captured, state.position
        return f"{saved}\nIt is exactly the pose before. {_UNCHANGED}" if repeated else saved

    def start(self) -> str:
        self.check_idle()
        state = self.feed.next_state()
        self.trouble, self._last, self._moved = "", state, False
        self.recording = self._store.begin("motion", state.time, state.position)
        return f"Recording {self.recording.path}"

    def stop(self) -> str:
        with self._writing:
            recording, self.recording = self.recording, None
        if recording is None:
            raise InputError("nothing is being recorded. Call teach/start first.")
        trouble, self.trouble = self.trouble, ""
        try:
            recording.close()
        except OSError as error:
            trouble = trouble or str(error.strerror)
        if trouble:
            raise InputError(
                f"{recording.path}: the recording was cut short: {trouble}. "
                f"Its first {recording.rows} rows are kept."
            )
        saved = f"Saved {recording.rows} rows in {recording.path}"
        return saved if self._moved else f"{saved}\nAll its rows are one pose. {_UNCHANGED}"

    def sync(self) -> None:
        try:
            if self.recording:
                self.recording.sync()
        except OSError as error:
            self.trouble = str(error.strerror)

    def _receive(self, state: State) -> None:
        with self._writing:
            if self.recording is None or self.trouble:
                return
            if self.feed.frozen:
                self.trouble = FROZEN
            elif state.time < self._last.time - _LATE:
                self.trouble = "the stamps of the state jumped back"
            elif state.time > self._last.time + 1e-6:  # The times in a file must rise.
                try:
                    self.recording.append(state.time, state.position)
                except OSError as error:
                    self.trouble = str(error.strerror)
                self._moved |= state.position != self._last.position
                self._last = state
