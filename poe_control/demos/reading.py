"""From a path to recordings."""

from pathlib import Path

import numpy as np

from poe_control.demos.recording import Recording
from poe_control.errors import InputError
from poe_control.files import PathLike
from poe_control.robot.robot import Robot


def read_demonstrations(
    path: PathLike,
    robot: Robot,
    *,
    columns: str | None = None,
    degrees: bool = False,
    topic: str | None = None,
) -> list[Recording]:
    """Read a file, or each file of a folder."""
    path = Path(path)
    files = sorted(p for p in path.glob("[!.]*") if p.is_file()) if path.is_dir() else [path]
    recordings = []
    for file in files:
        try:
            if file.suffix == ".npy":
                values, first = np.load(file), 1
            else:
                first = 2 if file.read_text().startswith(("time", robot.joints[0])) else 1
                values = np.loadtxt(file, delimiter=",", skiprows=first - 1, ndmin=2)
        except (OSError, ValueError) as error:
            raise InputError(f"{file}: cannot be read: {error}") from None
        start = int(columns.split("-")[0]) if columns else int(values.shape[1] > robot.dof)
        positions = values[:, start : start + robot.dof].astype(float)
        times = values[:, 0] - values[0, 0] if start else None
        positions = np.radians(positions) if degrees else positions
        recordings.append(Recording(str(file), positions, times, np.arange(len(values)) + first))
    return recordings
