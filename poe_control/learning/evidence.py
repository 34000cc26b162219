"""The poses to learn from, gathered by situation."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from poe_control.demos.checks import require_motion, within_limits
from poe_control.demos.reading import read_demonstrations
from poe_control.demos.recording import Recording
from poe_control.errors import InputError
from poe_control.files import PathLike
from poe_control.learning.thinning import distinct, is_take, thin
from poe_control.robot.robot import Robot
from poe_control.robot.structure import turning

FEWEST_POSES = 3
# Along a motion, errors are taken to be independent only this many radians apart.
_INDEPENDENT = 0.25

# A file or folder, what `read_demonstrations` made of one, an (N, dof) array of poses, or an
# (N, T, dof) array of movements.
Demo = PathLike | Recording | Sequence[Recording] | ArrayLike


@dataclass(frozen=True)
class Evidence:
    """One situation's demonstrations.

    Attributes:
        poses: (N, dof), thinned.
        origins: Where each pose came from, in words.
        weights: (N,). How much of an independent observation each pose is.
    """

    name: str
    recordings: list[Recording]
    poses: NDArray[np.float64]
    origins: list[str]
    weights: NDArray[np.float64]

    def keeping(self, mask: NDArray[np.bool_]) -> "Evidence":
        origins = [origin for origin, kept in zip(self.origins, mask, strict=True) if kept]
        return replace(self, poses=self.poses[mask], origins=origins, weights=self.weights[mask])


def mean_weight(evidence: Sequence[Evidence]) -> float:
    return float(np.concatenate([part.weights for part in evidence]).mean())


def listed(demos: Any) -> Sequence[Demo]:
    """Put a single demo in a list. Rows of numbers are the poses of one demo."""
    if isinstance(demos, str | os.PathLike | Recording):
        return [demos]
    if not isinstance(demos, Iterable) or getattr(demos, "ndim", None) == 0:
        raise InputError(f"{demos!r} is no demonstration. Give files, folders or arrays of poses.")
    demos = list(demos)
    first = demos[0] if demos else None
    is_row = isinstance(first, list | tuple | np.ndarray) and len(first) and np.isscalar(first[0])
    return [demos] if is_row else demos


def gather(demos: Sequence[Demo], robot: Robot, **options: Any) -> list[Evidence]:
    return thinned(read_situations(demos, robot, **options))


def thinned(groups: Mapping[str, list[Recording]]) -> list[Evidence]:
    return [_thinned(name, recordings) for name, recordings in groups.items()]


def read_situations(
    demos: Sequence[Demo], robot: Robot, *, separate: bool, degrees: bool = False, **reading: Any
) -> dict[str, list[Recording]]:
    """With `separate`, each demo is a situation named by its stem. Else all are pooled."""
    if len(demos) == 0:
        raise InputError("there are no demonstrations to learn from. Record some first.")
    groups: dict[str, list[Recording]] = {}
    for number, demo in enumerate(demos, 1):
        if isinstance(demo, str | os.PathLike):
            name = Path(demo).resolve().stem
            recordings = read_demonstrations(demo, robot, degrees=degrees, **reading)
        elif already_read := _recordings_in(demo):
            recordings = already_read
            name = Path(os.path.commonpath([r.file.resolve() for r in recordings])).stem
            for recording in recordings:  # They may have been read for another robot.
                _from_array(recording.positions, recording.source, robot, degrees=False)
        else:
            name, recordings = str(number), _from_array(demo, f"array {number}", robot, degrees)
        if separate and name in groups:
            raise InputError(f"{demo}: another situation is also named {name!r}. Rename one.")
        groups.setdefault(name if separate else "default", []).extend(recordings)

    everything = [recording for group in groups.values() for recording in group]
    sources = list(dict.fromkeys(recording.source for recording in everything))
    require_motion(np.concatenate([recording.positions for recording in everything]), sources)
    return groups


def _recordings_in(demo: Any) -> list[Recording]:
    items = demo if isinstance(demo, list | tuple) else [demo]
    return list(items) if all(isinstance(item, Recording) for item in items) else []


def _from_array(demo: Any, source: str, robot: Robot, degrees: bool) -> list[Recording]:
    try:
        values = np.asarray(demo, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"{source}: is no array of numbers with rows of one length. "
            "Give movements of different lengths as separate items of the list."
        ) from None
    if values.ndim not in (2, 3) or values.shape[-1] != robot.dof or values.size == 0:
        raise InputError(f"{source}: has shape {values.shape}, and needs (poses, {robot.dof}).")
    if not np.isfinite(values).all():
        raise InputError(f"{source}: holds NaN or infinity. Remove those poses.")
    if degrees:
        values = np.where(turning(robot), np.radians(values), values)
    if len(outside := np.argwhere(~within_limits(values, robot))):
        joint = outside[0, -1]
        raise InputError(
            f"{source}: {robot.joints[joint]} is {values[tuple(outside[0])]:.4g} at index "
            f"{outside[0].tolist()}, outside its limits on {robot.name}, {robot.lower[joint]:.4g} "
            f"to {robot.upper[joint]:.4g}. Check the robot, the order of the joints and `degrees`."
        )
    lines = np.arange(1, values.shape[-2] + 1)
    return [Recording(source, part, None, lines) for part in values.reshape(-1, *values.shape[-2:])]


def _thinned(name: str, recordings: list[Recording]) -> Evidence:
    poses, origins, weights = [], [], []
    for recording in recordings:
        moving = is_take(recording)
        rows = (thin if moving else distinct)(recording.positions)
        poses.append(recording.positions[rows])
        origins += [recording.place(row) for row in rows]
        length = np.linalg.norm(np.diff(poses[-1], axis=0), axis=1).sum()
        independent = FEWEST_POSES + length / _INDEPENDENT if moving else np.inf
        weights.append(np.full(len(rows), min(1, independent / len(rows))))
    if len(origins) < FEWEST_POSES:
        sources = ", ".join(dict.fromkeys(recording.source for recording in recordings))
        raise InputError(
            f"{sources}: too few poses: {len(origins)} that differ. Learning needs at least "
            f"{FEWEST_POSES}, and does best with 15 to 30."
        )
    return Evidence(name, recordings, np.concatenate(poses), origins, np.concatenate(weights))
