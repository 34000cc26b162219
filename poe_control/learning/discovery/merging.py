"""Several guides, each learned from a group of the poses, as one guide with a fixture for each."""

from collections import Counter
from collections.abc import Sequence

from msgspec.structs import replace

from poe_control.guide.fixtures import Fixture
from poe_control.guide.guide import Guide, Situation


def merged(guides: Sequence[Guide], names: Sequence[str]) -> Guide:
    """`names` gives each guide's main expert. Where names repeat, they get a number."""
    if len(guides) == 1:
        return guides[0]
    parts, seen = [guide.situation() for guide in guides], Counter[str]()
    experts, fixtures, notes = [], [], []
    for guide, part, main in zip(guides, parts, names, strict=True):
        seen.update(expert.name for expert in part.experts)
        new = {e.name: e.name + f" {seen[e.name]}" * (seen[e.name] > 1) for e in part.experts}
        experts += [replace(expert, name=new[expert.name]) for expert in part.experts]
        fixtures.append(Fixture(name=new[main], experts=list(new.values())))
        notes += [f"Fixture “{new[main]}”: {note}" for note in guide.notes]
    situation = Situation(
        name=parts[0].name,
        experts=experts,
        fixtures=fixtures,
        demonstrations=[pose for part in parts for pose in part.demonstrations],
        strays=[pose for part in parts for pose in part.outliers],
        samples=[
            pose for part in parts for pose in part.samples[: len(part.samples) // len(parts)]
        ],
    )
    # Each product had its own course of training, and no task file describes them together.
    converged, task = all(guide.training.converged for guide in guides), {"experts": "learn"}
    training = replace(guides[0].training, task=task, converged=converged, gain=[], mismatch=[])
    return replace(guides[0], situations=[situation], notes=notes, training=training)
