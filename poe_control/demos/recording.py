"""What reading a demonstration gives."""

import re
from dataclasses import dataclass
from pathlib import Path, PurePath

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Recording:
    """The poses in one file, or in one of its takes.

    Attributes:
        source: The file, as the user named it. One of many takes follows, as in `a.h5:demo_3`.
        positions: (N, dof), in the robot's joint order.
        times: (N,) seconds since the first pose, or None if the file does not say.
        lines: (N,). Where each pose is in the file, counted from 1.
        numbering: What `lines` counts: "line" in a text file, or else "sample".
        folder: The subfolder that it was found in, if any. There, files often share their names.
    """

    source: str
    positions: NDArray[np.float64]
    times: NDArray[np.float64] | None
    lines: NDArray[np.int64]
    numbering: str = "sample"
    folder: str = ""

    @property
    def file(self) -> Path:
        """`source` without the name of the take."""
        if Path(self.source).exists():
            return Path(self.source)
        return Path(re.sub(r"(\.[a-zA-Z]\w*):[^/]*$", r"\1", self.source))

    @property
    def file_name(self) -> str:
        """With its subfolder, if it was found in one."""
        return str(PurePath(self.folder, self.file.name))

    def place(self, index: int) -> str:
        """How to name a pose to the user, such as "poses.csv, line 12"."""
        name = PurePath(self.folder, PurePath(self.source).name)
        return f"{name}, {self.numbering} {self.lines[index]}"
