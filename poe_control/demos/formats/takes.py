"""Choosing the joint positions among named arrays. Each take becomes a table."""

import re
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from poe_control.demos import limits, names
from poe_control.demos.checks import quaternion_at
from poe_control.demos.formats.dataset import Dataset
from poe_control.demos.formats.matrices import FEW_MORE, Matrices
from poe_control.demos.notes import note
from poe_control.demos.table import NoPosesError, Table
from poe_control.errors import InputError, UnknownNameError

_ONE_JOINT = re.compile(
    r"joint(?!s|_?(pos|ang|val|state|conf))|(^|/)(q|j|a|theta)_?\d", re.IGNORECASE
)


def tables_of(
    source: str, datasets: list[Dataset], dof: int, topic: str | None, *, matlab: bool = False
) -> list[Table]:
    """The matrices of joint positions, or else matrices that are made of the vectors."""
    datasets = [each.squeezed() for each in datasets if all(each.shape)]
    numeric = _candidates(source, datasets, topic)
    matrices = Matrices(source, datasets, dof, matlab=matlab)
    vectors = [each for each in numeric if len(each.shape) == 1]
    arrays = [each for each in numeric if len(each.shape) > 1]
    wide = [each for each in arrays if matrices.width(each) >= dof]
    if _plain_poses(vectors, dof):  # Beside one, a square is an inertia or a covariance.
        wide = [each for each in wide if each.names_joints or len(set(each.shape)) > 1]
    if not wide and not vectors:  # A later message tells how many columns they have.
        wide = arrays if len(arrays) == 1 else [each for each in arrays if each.names_joints]
    if takes := _best(source, wide, pattern=names.is_pattern(topic or "")):
        sources = _sources(source, [each.name for each in takes])
        return [table for pair in zip(sources, takes, strict=True) for table in matrices.of(*pair)]
    if len(vectors) >= dof or any(each.shape[0] >= dof for each in vectors):
        return _from_vectors(source, vectors, matrices, dof)
    found = ", ".join(f"{e.name or 'an array'} {e.shape}" for e in datasets[:10] if e.numeric)
    raise NoPosesError(
        f"{source}: holds no array of {dof} joint positions{f' (it has {found})' * bool(found)}. "
        "Save them as numbers, with a row for each pose, or name their array with --topic."
    )


def _candidates(source: str, datasets: list[Dataset], topic: str | None) -> list[Dataset]:
    """Those that `topic` matches, and that their names do not rule out unless it insists."""
    numeric = [each for each in datasets if each.numeric and 0 < len(each.shape) <= 3]
    if topic is not None and len(numeric) > 1:
        if not (within := [each for each in numeric if names.matches(each.name, topic)]):
            valid = [each.name for each in numeric[:50]]
            raise InputError(f"{source}: {UnknownNameError('array', topic, valid)}")
        numeric = within
    if topic is not None and len({each.series for each in numeric}) == 1:
        return numeric
    return [each for each in numeric if not (each.is_clock or names.is_other(each.words))]


def _grouped(datasets: list[Dataset], key: Callable[[Dataset], str]) -> dict[str, list[Dataset]]:
    groups = defaultdict(list)
    for each in sorted(datasets, key=lambda each: names.natural_order(key(each))):
        groups[key(each)].append(each)
    return groups


def _best(source: str, candidates: list[Dataset], *, pattern: bool) -> list[Dataset]:
    """Those with the plainest names. They are takes if only numbers or a pattern's `*` differ."""

    def rank(each: Dataset) -> tuple[bool, ...]:
        commanded = not names.COMMANDED.isdisjoint(each.words)
        positions = any(word in names.POSITION for word in each.words if len(word) > 1)
        return commanded, not each.names_joints, not (positions or each.names_joints)

    least = min(map(rank, candidates), default=())
    best = [each for each in candidates if rank(each) == least]
    best.sort(key=lambda each: names.natural_order(each.name))
    series = list(_grouped(best, lambda each: each.series).values())
    if len(series) > 1:
        # Some formats keep the same numbers twice, and Cartesian poses are never offered.
        first = [takes[0].load() for takes in series]
        copies = [all(np.array_equal(first[0], v) for v in first) and i for i in range(len(first))]
        poses = [v.ndim == 2 and quaternion_at(v, trusted=True) >= 0 for v in first]
        series = [s for s, *out in zip(series, copies, poses, strict=True) if not any(out)]
        series = series or [best[:1]]
    if len(series) > 1 and not pattern:
        found = ", ".join(t[0].series if len(t) > 1 else t[0].name for t in series[:10])
        raise InputError(
            f"{source}: several arrays could be the joint positions: {found}. Choose one with "
            "--topic. If they are takes, give it a pattern, such as '*'."
        )
    best = [each for takes in series for each in takes]
    if len(best) > 1 and not (pattern or best[0].names_joints):
        note(f"{source}: read the {len(best)} arrays {best[0].series} as takes.")
    return best


def _sources(source: str, takes: list[str]) -> list[str]:
    """The file's name, and after a colon the parts of each take's path that tell it apart."""
    limits.check_limit(source, len(takes), limits.MAX_TAKES, "takes")
    paths = [take.split("/") for take in takes]
    shared = set.intersection(*(set(enumerate(path)) for path in paths))
    labels = (":".join(p[1] for p in enumerate(path) if p not in shared) for path in paths)
    return [f"{source}:{label}" if label else source for label in labels]


def _plain_poses(vectors: list[Dataset], dof: int) -> list[Dataset]:
    """Those as long as a pose whose names say "joint positions" and no more."""
    known = (names.NEUTRAL | names.POSE | names.DEGREES | names.RADIANS) - names.COMMANDED
    return [
        each
        for each in vectors
        if each.names_joints
        and dof <= each.shape[0] <= dof + FEW_MORE
        and known.issuperset(names.words(each.name.rstrip("/0123456789").rpartition("/")[2]))
    ]


def _from_vectors(source: str, vectors: list[Dataset], matrices: Matrices, dof: int) -> list[Table]:
    """Each vector is a joint's column, or else a pose."""
    jointly = [each for each in vectors if _ONE_JOINT.search(each.name)]
    takes = _grouped(jointly, lambda each: each.name.rpartition("/")[0])
    numbered = len({re.sub(r"\d+", "", take) for take in takes}) == 1 < len(takes)
    if numbered and min(map(len, takes.values())) >= dof:
        pairs = zip(_sources(source, [*takes]), takes.values(), strict=True)
        return [table for where, own in pairs for table in _from_vectors(where, own, matrices, dof)]
    if len(jointly) < dof and (poses := _plain_poses(vectors, dof)):
        vectors, jointly = poses, []
    lengths = [each.shape[0] for each in jointly or vectors]
    length = max(set(lengths), key=lengths.count)
    limits.check_shape(source, max(length, len(vectors)), min(length, len(vectors)))
    for each in jointly or vectors:
        if each.shape[0] != length:
            raise InputError(
                f"{source}: {each.name} has {each.shape[0]} values, and the others have {length}. "
                "Correct or delete it, or name the joints' array with --topic."
            )
    vectors = [each for each in vectors if each.shape[0] == length]
    values = np.array([each.load() for each in vectors])
    if len(vectors) >= dof and (not dof <= length <= dof + FEW_MORE or len(jointly) >= dof):
        return [matrices.table(source, vectors[0], values.T, [each.name for each in vectors])]
    folded = len(vectors) == 1 and length > matrices.widest
    return [matrices.table(source, vectors[0], values.T if folded else values)]
