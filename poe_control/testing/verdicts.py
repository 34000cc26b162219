"""Whether a guide that was learned from a simulated teacher's takes is the right one."""

import numpy as np
from scipy.spatial import KDTree

from poe_control.guide import forms, transforms
from poe_control.testing.takes import KINDS

# What else is true of each motion. To find only that is wrong, but it is not invented.
_ALSO_TRUE = {
    "corner": {"plane", "line"},
    "writing": {"plane", "orientation", "axis"},
    "loop": {"orientation", "axis"},
    "insert": {"line"},
    "drawer": {"path", "plane", "orientation", "axis"},
    "saw": {"plane"},
    "door": {"path", "plane", "axis"},
    "crank": {"path", "plane", "orientation", "axis"},
    "pivot": {"pointing", "sphere"},
    "two sockets": {"pointing", "sphere", "line", "plane"},
    "drawer, then table": {"path", "orientation", "axis"},
}


def judge(guide, taught):
    """ "right", "wrong" or "invented", and the fixtures that were found.

    To be right, they must be of the true kinds, and a further take with no noise must lie on them.
    A single take may also give a path, whatever it showed.
    """
    situation, wanted = guide.situation(), KINDS[taught.kind]
    found = [" ".join(name.split()[0] for name in each.experts) for each in situation.fixtures]
    if len(taught.recordings) == 1 and found == ["path"]:
        return "right", found
    true = {*" ".join(wanted).split(), *_ALSO_TRUE.get(taught.kind, ())}
    if set(" ".join(found).split()) - true:
        return "invented", found
    if found != wanted:
        return "wrong", found
    for fixture, (positions, rotations) in zip(situation.fixtures, taught.truth, strict=False):
        expert = situation.expert(fixture.experts[0])
        if taught.kind == "insert":  # Only its last 60 mm are the same each time.
            positions, rotations = positions[-55:], rotations[-55:]
        points = positions + rotations @ (np.array(expert.transform.offset) - taught.offset)
        gap = np.median(_gaps(expert, points))
        if gap > 0.002 + 1.5 * taught.noise:
            return "wrong", [*found, f"{1000 * gap:.0f} mm off"]
    return "right", found


def _gaps(expert, points):
    form = expert.distribution
    if isinstance(form, forms.Path):
        knots = np.array(form.positions + form.positions[: form.closed])
        dense = np.linspace(knots[:-1], knots[1:], 1 + 2000 // len(knots)).reshape(-1, 3)
        return KDTree(dense).query(points)[0]
    if isinstance(expert.transform, transforms.LogDistance):
        return abs(np.linalg.norm(points - expert.transform.target, axis=1) - np.exp(form.mean))
    if isinstance(expert.transform, transforms.Position):
        variances, axes = np.linalg.eigh(form.covariance)
        return np.linalg.norm((points - form.mean) @ axes[:, variances < 0.02**2], axis=1)
    return np.zeros(1)
