"""The folder that the teach node fills. Nothing in it is ever overwritten.

0001_pose.csv            one row: time, then the joints
0002_motion.csv          a row for each state
set_aside/0003_pose.csv  undone
guides/0001_guide.json
"""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from poe_control.errors import InputError
from poe_control.files import PathLike
from poe_control.guide.guide import Guide
from poe_control.guide.storage import save_guide

_DEMONSTRATION = re.compile(r"(\d+)_(pose|motion)\.csv")
_NUMBERED = re.compile(r"(\d+)_")


class RowWriter:
    """A CSV file that holds only whole rows, whenever its writer dies or its disk fills."""

    def __init__(self, path: Path, joints: Sequence[str]) -> None:
        self.path, self.rows = path, 0
        self._file = path.open("ab", buffering=0)
        self._size = 0
        self._header = ",".join(["time", *joints]) + "\n"

    def append(self, time: float, position: Sequence[float]) -> None:
        """Hand a row to the kernel at once. Raises OSError if it does not fit."""
        row = f"{time:.6f}," + ",".join(f"{value:.9g}" for value in position) + "\n"
        content = (row if self.rows else self._header + row).encode()
        try:
            written = 0
            while written < len(content):
                written += self._file.write(content[written:])
        except OSError:
            self._file.truncate(self._size)
            raise
        self._size += len(content)
        self.rows += 1

    def sync(self) -> None:
        """Wait until the rows so far would survive a power cut."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        """Finish the file, or remove it if it holds no row."""
        with self._file:
            if self.rows:
                self.sync()
            else:
                self.path.unlink(missing_ok=True)


class Store:
    """Numbered demonstrations of the given joints, and the guides learned from them."""

    def __init__(self, folder: PathLike, joints: Sequence[str]) -> None:
        self.folder = Path(folder).expanduser().absolute()
        self._joints = list(joints)
        self._aside = self.folder / "set_aside"

    def demonstrations(self) -> list[Path]:
        """Those recorded here and not set aside, the oldest first."""
        ours = [path for path in self.folder.glob("*") if _DEMONSTRATION.fullmatch(path.name)]
        return sorted(ours, key=_number)

    def add_pose(self, time: float, position: Sequence[float]) -> Path:
        recording = self.begin("pose", time, position)
        with _writing(recording.path):
            recording.close()
        return recording.path

    def begin(self, kind: str, time: float, position: Sequence[float]) -> RowWriter:
        """Start a `pose` or a `motion` file with its first row."""
        with _writing(self.folder):
            recording = RowWriter(_claim(self.folder, f"{kind}.csv", self._aside), self._joints)
            try:
                recording.append(time, position)
            except OSError:
                recording.close()
                raise
        return recording

    def set_aside(self) -> Path:
        """Move the last demonstration out of the way, and say where it went."""
        if not (kept := self.demonstrations()):
            raise InputError(f"{self.folder}: there is no demonstration to undo.")
        last = kept[-1]
        with _writing(self._aside):
            self._aside.mkdir(exist_ok=True)
            place = self._aside / last.name
            if place.exists():
                place = _claim(self._aside, last.name.partition("_")[2], self.folder)
            return last.replace(place)

    def add_guide(self, guide: Guide) -> Path:
        with _writing(self.folder / "guides"):
            path = _claim(self.folder / "guides", "guide.json")
        try:
            save_guide(guide, path)
        except InputError:
            path.unlink()
            raise
        return path


def _number(path: Path) -> int:
    match = _NUMBERED.match(path.name)
    return int(match[1]) if match else 0


def _claim(folder: Path, ending: str, *others: Path) -> Path:
    """Create an empty file, numbered above all in `folder` and in the `others`."""
    folder.mkdir(parents=True, exist_ok=True)
    taken = [_number(path) for place in (folder, *others) for path in place.glob("*")]
    numbers = count(max(taken, default=0) + 1)
    while True:
        path = folder / f"{next(numbers):04d}_{ending}"
        with suppress(FileExistsError):
            path.touch(exist_ok=False)
            return path


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written: {error.strerror}. Make room, or set another `demos_dir`."
        ) from None
