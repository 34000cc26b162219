"""How a band of axes or rotations leaves a link turned."""

import numpy as np

from poe_control.arrays import Array
from poe_control.guide import transforms as spec
from poe_control.guide.geometry.band import Band, upright
from poe_control.guide.geometry.frames import (
    View,
    across,
    cross_matrix,
    nearest_rotation,
    rotation_matrix,
    unit,
)
from poe_control.guide.geometry.shapes import Aim, Attitude, Direction, Orientation
from poe_control.guide.holding import WIDE_ANGLE

# Held entries of a rotation matrix always leak a little into a turn that was shown free.
_FELT_TURN = 3 * WIDE_ANGLE


def axis_attitude(transform: spec.Axis | spec.Pointing, band: Band, view: View) -> Attitude:
    """Both transforms give a unit vector, which stays near one direction or on a cone."""
    axis = unit(transform.axis)
    centre = band.centre + axis if isinstance(transform, spec.Pointing) else band.centre
    sigma, axes = band.principal()
    direction, angle, loose = unit(centre), 0.0, band.loose
    if len(sigma) == 3 or (len(sigma) == 2 and abs(axes[2] @ direction) > 0.9):
        sigma = Band(np.zeros(2), band.rows @ across(direction).T, band.hold).principal()[0]
    else:
        # Of two held directions, one follows the vector's length and curbs its swing a little.
        loose |= len(sigma) == 2
        cone = min(range(len(sigma)), key=lambda i: abs(axes[i] @ direction))
        direction = axes[cone] if axes[cone] @ centre > -1e-2 else -axes[cone]
        angle = float(np.arccos(min(direction @ centre, 1.0)))
        sigma = sigma[[cone]] / max(np.sin(angle), np.sqrt(sigma[cone] / 2))
    common = {"angle": angle, "sigma": sigma, "loose": loose, **view.owner}
    if isinstance(transform, spec.Pointing):
        return Aim(axis=direction, target=view.place(transform.target), **common)
    return Direction(axis=axis, direction=view.rotation @ direction, **common)


def rotation_attitudes(
    transform: spec.Rotation | spec.Orientation, band: Band, view: View
) -> list[Attitude]:
    """A whole orientation, an axis that the link spins about, one held turn, or nothing."""
    if isinstance(transform, spec.Orientation):
        rotation = rotation_matrix(band.centre) @ rotation_matrix(transform.reference)
        sigma, axes = band.principal()
    else:
        rotation = nearest_rotation(band.centre.reshape(3, 3))
        turns = np.array([(cross_matrix(axis) @ rotation).ravel() for axis in np.eye(3)])
        sigma, axes = Band(np.zeros(3), band.rows @ turns.T, band.hold).principal()
        sigma = sigma[sigma < _FELT_TURN]
    rotation, axes = view.rotation @ rotation, axes @ view.rotation.T
    common = {"sigma": sigma, "loose": band.loose, **view.owner}
    if len(sigma) == 2:
        axis = upright(rotation.T @ axes[2])
        return [Direction(axis=axis, direction=rotation @ axis, **common)]
    about: Array | None = axes[0] if len(sigma) == 1 else None
    return [Orientation(rotation=rotation, about=about, **common)] if len(sigma) else []
