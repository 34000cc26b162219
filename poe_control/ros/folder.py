"""What the teach node's folder holds, as it is published on teach/folder."""

from pathlib import Path

import msgspec
import numpy as np

from poe_control.demos.store import Store
from poe_control.robot.robot import Robot
from poe_control.ros.links import Links

_POINTS = 120  # Enough to draw a take.


class Entry(msgspec.Struct, frozen=True):
    """A pose or a take. `path` has some positions of the tool along it, in the base frame."""

    name: str
    used: bool
    seconds: float
    path: list[list[float]]


class Folder(msgspec.Struct, frozen=True):
    """`loaded` is the guide last handed over. `learned`: it came from just the used entries."""

    demonstrations: list[Entry] = []
    guides: list[str] = []
    loaded: str = ""
    learned: bool = False


class Lister:
    """Reads each file once."""

    def __init__(self, store: Store, robot: Robot) -> None:
        self._store, self._links, self._dof = store, Links(robot), robot.dof
        self._known: dict[tuple[Path, int], Entry] = {}

    def entries(self, *, skip: Path | None) -> list[Entry]:
        known = {}
        for path in [*self._store.demonstrations(), *self._store.left_out()]:
            try:
                if path != skip:
                    key = path, path.stat().st_mtime_ns
                    known[key] = self._known.get(key) or self._read(path)
            except OSError:
                continue  # It has just been moved.
        self._known = known
        return sorted(known.values(), key=lambda entry: entry.name)

    def _read(self, path: Path) -> Entry:
        used = path.parent == self._store.folder
        rows = path.read_bytes().splitlines()[1:]
        picked = np.unique(np.linspace(0, len(rows) - 1, _POINTS).astype(int))
        try:
            table = np.array([rows[i].split(b",") for i in picked], dtype=float)
            if table.shape[1] != 1 + self._dof or not np.isfinite(table).all():
                raise ValueError
        except (ValueError, IndexError):  # Edited by hand. teach/learn will judge it.
            return Entry(path.name, used, 0.0, [])
        points = np.round([self._links.tool_position(row[1:]) for row in table], 4)
        return Entry(path.name, used, float(table[-1, 0] - table[0, 0]), points.tolist())
