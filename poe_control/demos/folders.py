"""Which files of a folder are recordings of joints, among all else that labs keep there."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Literal

from poe_control.demos import limits, names
from poe_control.demos.formats.detection import SUFFIXES, is_bag
from poe_control.demos.notes import note
from poe_control.demos.recording import Recording
from poe_control.demos.table import NoPosesError, NotJointsError
from poe_control.errors import InputError

# Hidden files, editors' locks and backups, what people keep beside their recordings, and the
# teach node's folders.
_NO_RECORDING = re.compile(
    r"[.~].*|.*~|(readme|licen[cs]e|notes?)(\.(txt|md|rst))?|thumbs\.db|desktop\.ini"
    r"|.*\.(md|html|pdf|png|jpe?g|svg|mp4|py|urdf|xacro)|set_aside|guides|__macosx",
    re.IGNORECASE,
)
_MOST_NAMED = 10


def read_folder(folder: Path, read: Callable[[Path], list[Recording]]) -> list[Recording]:
    """Read the files in order of name. Where a folder has no recording, read its subfolders."""
    search = _Search(folder, read)
    recordings = search.within(folder, 0)
    if not recordings:
        raise InputError(
            f"{folder}: this folder holds no recording. "
            + (search.first_cause or f"Recordings are bags, or end in {', '.join(SUFFIXES)}.")
        )
    for cause, files in search.passed.items():
        listed = ", ".join(str(file.relative_to(folder)) for file in files[:_MOST_NAMED])
        more = f" and {len(files) - _MOST_NAMED:,} more" * (len(files) > _MOST_NAMED)
        note(f"{folder}: passed over {listed}{more}: {cause}")
    return recordings


class _Search:
    def __init__(self, top: Path, read: Callable[[Path], list[Recording]]) -> None:
        self.passed: dict[str, list[Path]] = defaultdict(list)
        self.first_cause = ""
        self._top, self._read = top, read
        self._count, self._seen = 0, {top.resolve()}

    def within(self, folder: Path, depth: int) -> list[Recording]:
        limits.check_depth(str(self._top), depth)
        entries = [entry for entry in folder.iterdir() if not _NO_RECORDING.fullmatch(entry.name)]
        self._count += len(entries)
        limits.check_limit(str(self._top), self._count, limits.MAX_FILES, "files")
        files, subfolders = [], []
        for entry in sorted(entries, key=lambda entry: names.natural_order(entry.name)):
            if is_bag(entry) or (entry.suffix.lower() in SUFFIXES and not entry.is_dir()):
                files.append(entry)
            elif not entry.is_dir():
                self.passed["the ending is not that of a recording."].append(entry)
            elif entry.resolve() not in self._seen:
                self._seen.add(entry.resolve())
                subfolders.append(entry)
        if not (recordings := self._among(files)):
            return [each for subfolder in subfolders for each in self.within(subfolder, depth + 1)]
        for subfolder in subfolders:
            self.passed["subfolders are read only where no recording lies."].append(subfolder)
        if depth:
            place = str(folder.relative_to(self._top))
            return [replace(each, folder=place) for each in recordings]
        return recordings

    def _among(self, files: list[Path]) -> list[Recording]:
        """Files with the same numbers in their names are of one run, as q_1 and tau_1 are."""
        words = {file: names.words(file.stem) for file in files}
        shared = set.intersection(*map(set, words.values())) if files else set()
        kinds = {file: _kind(set(words[file]) - (shared - names.POSITION)) for file in files}
        runs: dict[names.Words, set[str]] = defaultdict(set)
        for file in files:
            runs[names.numbers(words[file])].add(kinds[file])
        present, recordings = set(kinds.values()), []
        for file, kind in kinds.items():
            beside = runs[names.numbers(words[file])]
            other = kind == "other" and (len(beside) > 1 or "joints" in present)
            if other or (kind == "pose" and "joints" in beside):
                self.passed["the name is that of another quantity."].append(file)
                continue
            try:
                recordings += self._read(file)
            except (NoPosesError, NotJointsError) as error:
                excused = kind == "other" or (kind != "joints" and "joints" in present)
                if isinstance(error, NotJointsError) and not excused:
                    raise
                cause = str(error).removeprefix(str(file)).lstrip(":, ")
                self.passed[cause.partition(". ")[0].rstrip(".") + "."].append(file)
                self.first_cause = self.first_cause or str(error)
        return recordings


def _kind(words: set[str]) -> Literal["joints", "pose", "other", ""]:
    """What a file's name says that it holds. A pose may be one of the joints or of the tool."""
    if words & (names.QUANTITY | {"des", "desired", "cmd", "command", "commanded"}):
        return "other"
    return "joints" if words & names.SURELY_JOINTS else "pose" if words & names.POSE else ""
