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

from poe_control.errors import InputError, UnknownNameError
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
        return _recorded(self.folder)

    def left_out(self) -> list[Path]:
        """Those that are set aside, the oldest first."""
        return _recorded(self._aside)

    def guides(self) -> list[Path]:
        """Those that were learned here, the oldest first, after any that were copied in."""
        return sorted((self.folder / "guides").glob("[!.]*.json"), key=lambda p: (_number(p), p))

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
        return _move(kept[-1], self._aside)

    def select(self, name: str, *, used: bool) -> Path:
        """Put the demonstration of that file name back, or set it aside. Say where it now is."""
        target = self.folder if used else self._aside
        paths = [*self.demonstrations(), *self.left_out()]
        if not (named := [path for path in paths if path.name == name]):
            raise UnknownNameError("demonstration", name, [path.name for path in paths])
        return next((_move(path, target) for path in named if path.parent != target), named[0])

    def guide(self, name: str) -> Path:
        """The saved guide of that file name."""
        guides = {path.name: path for path in self.guides()}
        if name not in guides:
            raise UnknownNameError("saved guide", name, list(guides))
        return guides[name]

    def add_guide(self, guide: Guide) -> Path:
        with _writing(self.folder / "guides"):
            path = _claim(self.folder / "guides", "guide.json")
        try:
            save_guide(guide, path)
        except InputError:
            path.unlink()
            raise
        return path


def _recorded(folder: Path) -> list[Path]:
    return sorted((p for p in folder.glob("*") if _DEMONSTRATION.fullmatch(p.name)), key=_number)


def _move(path: Path, folder: Path) -> Path:
    """It keeps its name, unless `folder` has a file of that name."""
    with _writing(folder):
        folder.mkdir(exist_ok=True)
        target = folder / path.name
        if target.exists():
            target = _claim(folder, path.name.partition("_")[2], path.parent)
        return path.replace(target)


def _number(path: Path) -> int:
    match = _NUMBERED.match(path.name)
    return int(match[1]) if match else 0


def _claim(folder: Path, ending: str, *others: Path) -> Path:
    """Create an empty file, numbered above all in `folder` and in the `others`."""
    folder.mkdir(parents=True, exist_ok=True)
    taken = [_number(path) for each in (folder, *others) for path in each.glob("*")]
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
