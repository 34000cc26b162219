"""What the teacher should know about the takes, and what to record next."""

from collections.abc import Iterator, Sequence

import numpy as np

from poe_control.guide import wording as say
from poe_control.guide.fixtures import Take
from poe_control.learning.motions.alignment import ONE_TAKE
from poe_control.learning.motions.choice import Choice
from poe_control.learning.motions.search import Takes


def notes_on(choice: Choice, takes: Takes, stored: Sequence[Take]) -> Iterator[str]:
    if not choice.paths and not choice.constraints:
        yield from _nothing(choice, takes)
        return
    for take in stored:
        if not take.spans:
            yield f"The take {take.name} does not agree with the others, and was left out."
    counted = sum(bool(take.spans) for take in stored)
    if any(len(path.aligned.tracks) == 1 for path in choice.paths):
        yield (
            "One take cannot show where the task is strict, so the path has a default width of "
            f"{say.amount(ONE_TAKE[0], 'm')}. Record the task two more times."
        )
    elif counted < 3:
        yield f"Only {('one take', 'two takes')[counted - 1]} counted. Three or more are safer."


def _nothing(choice: Choice, takes: Takes) -> Iterator[str]:
    closest = []
    if len(choice.closest_path.tracks) > 1:
        width = say.amount(float(np.median(choice.closest_path.widths[:, 1])), "m")
        closest.append(f"a path, from which the takes lie about {width} off")
    if found := choice.closest_constraint:
        sigma = say.amount(found.sigma, "rad" if found.kind.angular else "m")
        closest.append(
            f"one {found.kind.name}, to which {found.mask.any(1).sum()} of {len(takes.tracks)} "
            f"takes kept within {sigma}, for {found.mask.mean():.0%} of the way"
        )
    yield "The takes have nothing clear in common, so the arm is left free." + (
        f" Closest came {', and '.join(closest)}." if closest else ""
    )
    yield (
        "For a path, record the same motion three times. For a constraint, record three takes "
        "that stay on it for longer, and use all the freedom that it leaves."
    )
