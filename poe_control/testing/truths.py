"""Products whose parameters are all known, to draw demonstrations from."""

import msgspec
import numpy as np
from msgspec.structs import replace

from poe_control.guide.forms import Gaussian
from poe_control.guide.guide import Expert, Guide, Situation
from poe_control.guide.transforms import Transform


def known(transform, mean, sigma, priority=1):
    """An expert whose parameters are all given."""
    mean = np.ravel(mean).astype(float)
    form = Gaussian(mean=mean.tolist(), covariance=(np.eye(len(mean)) * np.square(sigma)).tolist())
    transform = msgspec.convert(transform, Transform)
    return Expert(name=transform.type, transform=transform, distribution=form, priority=priority)


def truth(robot, *situations):
    """A guide from lists of experts. Its situations are named as `learn` names arrays."""
    named = [
        Situation(
            name=str(i), experts=[replace(e, name=f"{e.name} {m}") for m, e in enumerate(each, 1)]
        )
        for i, each in enumerate(situations, 1)
    ]
    return Guide(robot=robot, situations=named)
