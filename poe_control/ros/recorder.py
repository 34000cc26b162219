"""Turns the stream of states into demonstrations on the disk."""

import threading
from pathlib import Path

from rclpy.node import Node
from sensor_msgs.msg import JointState

from poe_control.demos.store import RowWriter, Store
from poe_control.errors import InputError
from poe_control.robot.robot import Robot
from poe_control.ros.state_feed import StateFeed, read_state


class Recorder:
    """States arrive in the feed's thread. The public methods are for one other thread."""

    def __init__(self, node: Node, robot: Robot, store: Store) -> None:
        self._robot, self._store = robot, store
        self._writing = threading.Lock()
        self.recording: RowWriter | None = None
        self.trouble = ""  # Why the recording takes no more rows, if so.
        self.feed = StateFeed(node, self._receive, depth=10)

    def check_idle(self) -> None:
        if recording := self.recording:
            raise InputError(f"{recording.path} is being recorded. Call teach/stop first.")

    def capture(self) -> Path:
        self.check_idle()
        state = self.feed.present(self._robot)
        return self._store.add_pose(state.time, state.position)

    def start(self) -> Path:
        self.check_idle()
        state = self.feed.present(self._robot)
        self.trouble = ""
        self.recording = self._store.begin("motion", state.time, state.position)
        return self.recording.path

    def stop(self) -> RowWriter:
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
        return recording

    def sync(self) -> None:
        try:
            if self.recording:
                self.recording.sync()
        except OSError as error:
            self.trouble = str(error.strerror)

    def _receive(self, message: JointState) -> None:
        with self._writing:
            if self.recording is None or self.trouble:
                return
            try:
                state = read_state(message, self._robot)
                self.recording.append(state.time, state.position)
            except InputError:
                pass  # One bad state is no reason to lose the rest of the motion.
            except OSError as error:
                self.trouble = str(error.strerror)
