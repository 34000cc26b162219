"""From the takes of one situation to its fixtures."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import PurePath

import numpy as np
from msgspec.structs import replace
from scipy.ndimage import median_filter

from poe_control.arrays import Array
from poe_control.demos.recording import Recording
from poe_control.errors import InputError
from poe_control.guide.fixtures import Fixture, Motion, Span, Take
from poe_control.guide.guide import Expert, Situation
from poe_control.learning.export import rows
from poe_control.learning.motions import playback
from poe_control.learning.motions.choice import ChosenPath, choose
from poe_control.learning.motions.experts import constraint_expert, free_posture, path_expert
from poe_control.learning.motions.notes import notes_on
from poe_control.learning.motions.search import Takes, spans
from poe_control.learning.motions.tracks import UNTIMED_SPEED, Track, runs, track_of
from poe_control.robot.kinematics import Kinematics

_STORED_STEP = 0.004  # m of travel between the stored poses of a take.
_MOST_STORED, _DEMONSTRATIONS = 500, 400

_Times = list[tuple[str, Array]]  # A take's name, and its times in one stretch.


def learn_situation(
    name: str, recordings: Sequence[Recording], kinematics: Kinematics
) -> tuple[Situation, list[str]]:
    """The situation, and notes for the teacher."""
    robot, notes, tracks = kinematics.robot, [], []
    for recording, label in zip(recordings, _names(recordings), strict=True):
        if track := track_of(recording, label, kinematics):
            tracks.append(track)
        else:
            notes.append(f"The tool hardly moved in the take {label}, so that was left out.")
    if not tracks:
        sources = ", ".join(dict.fromkeys(recording.source for recording in recordings))
        raise InputError(f"{sources}: the tool moved by less than 1 cm. Record the whole task.")
    takes = Takes.of(tracks, kinematics)
    choice, built = choose(takes), _Builder(tracks)

    for path in choice.paths:
        times = list(_firm_times(path, robot.thresholds.length))
        built.add([path_expert(path, robot)], playback.along_path(path, kinematics), times)
    for together in choice.constraints:
        main, stretch = together[0], playback.typical_stretch(takes, together[0])
        built.add(
            [constraint_expert(takes, each, stretch.poses) for each in together],
            playback.on_constraint(stretch, main, kinematics),
            [(tracks[i].name, takes.times[i, run]) for i, run in spans(main.mask)],
        )

    stored, shown = built.takes(), built.poses_that_counted()
    notes += notes_on(choice, takes, stored)
    if built.fixtures and any(recording.times is None for recording in recordings):
        notes.append(f"Some takes have no times, so their pace is taken as {UNTIMED_SPEED} m/s.")
    situation = Situation(
        name=name,
        experts=[*built.experts, free_posture(shown, robot)],
        demonstrations=rows(shown[_evenly(len(shown), _DEMONSTRATIONS)]),
        fixtures=built.fixtures,
        takes=stored,
    )
    return situation, notes


class _Builder:
    def __init__(self, tracks: Sequence[Track]) -> None:
        self.tracks = tracks
        self.experts: list[Expert] = []
        self.fixtures: list[Fixture] = []
        self.spans: dict[str, list[Span]] = {track.name: [] for track in tracks}
        self._used: Counter[str] = Counter()

    def add(self, experts: Sequence[Expert], motion: Motion, times: _Times) -> None:
        """A fixture, named as its first expert."""
        experts = [replace(each, name=_numbered(each.name, self._used)) for each in experts]
        names = [expert.name for expert in experts]
        self.experts += experts
        self.fixtures.append(Fixture(name=names[0], experts=names, motion=motion))
        for take, stretch in times:
            start, end = stretch[[0, -1]].round(3).tolist()
            self.spans[take].append(Span(fixture=names[0], start=start, end=end))

    def takes(self) -> list[Take]:
        stored = []
        for track in self.tracks:
            kept = _evenly(len(track), min(int(track.travel / _STORED_STEP) + 2, _MOST_STORED))
            stored.append(
                Take(
                    name=track.name,
                    times=track.times[kept].round(7).tolist(),
                    positions=rows(track.q[kept]),
                    spans=sorted(self.spans[track.name], key=lambda span: span.start),
                )
            )
        return stored

    def poses_that_counted(self) -> Array:
        """Or all, if none did."""
        parts = [
            track.q[(span.start - 1e-3 <= track.times) & (track.times <= span.end + 1e-3)]
            for track in self.tracks
            for span in self.spans[track.name]
        ]
        return np.concatenate(parts if sum(map(len, parts)) else [t.q for t in self.tracks])


def _firm_times(path: ChosenPath, wide: float) -> Iterator[tuple[str, Array]]:
    """When each take was on a firm part or, if the path has none, on its narrowest."""
    aligned = path.aligned
    widths = median_filter(aligned.widths[path.knots, 1], 9, mode="nearest")
    firm = widths < max(wide, 1.5 * widths.min())
    for track, times, counts in zip(aligned.tracks, aligned.times, aligned.counts, strict=True):
        for run in runs(firm & counts[path.knots]):
            if run.stop - run.start > 2 or firm.sum() <= 2:
                yield track.name, times[path.knots][run]


def _names(recordings: Sequence[Recording]) -> list[str]:
    used: Counter[str] = Counter()
    return [_numbered(PurePath(recording.source).name, used) for recording in recordings]


def _numbered(name: str, used: Counter[str]) -> str:
    used[name] += 1
    return name if used[name] == 1 else f"{name} {used[name]}"


def _evenly(count: int, most: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
