"""What `explain` returns: the fields of its JSON, and how they are laid out as text."""

import msgspec

from poe_control.guide.fixtures import Span
from poe_control.guide.geometry.shapes import Shape


class ExpertExplanation(msgspec.Struct, frozen=True, kw_only=True):
    """What one expert holds.

    Attributes:
        held: A sentence for each of `shapes`, which give the same in SI units.
        details: Its parameters with their error bars, and what else there is to know, in words.
        parameters: Its tool `offset`, `target` and `mean`, where it has them, in SI units.
        errors: The standard errors of those that were learned.
    """

    name: str
    priority: int
    held: list[str]
    details: list[str]
    shapes: list[Shape]
    parameters: dict[str, list[float]]
    errors: dict[str, list[float]]


class FixtureExplanation(msgspec.Struct, frozen=True, kw_only=True):
    """What one fixture's `experts` hold while the hand is near it, and what they leave `free`.

    Attributes:
        kind: The type of the first of `shapes`. A path that narrows to its end is a "funnel".
        duration: Of the motion that it can play, in s.
    """

    name: str
    kind: str
    experts: list[str]
    held: list[str]
    free: str
    shapes: list[Shape]
    duration: float | None


class TakeExplanation(msgspec.Struct, frozen=True, kw_only=True):
    """The `spans` in which a take kept to a fixture. With none, it was not `counted`."""

    name: str
    start: float
    end: float
    counted: bool
    spans: list[Span]
    text: str


class SituationExplanation(msgspec.Struct, frozen=True, kw_only=True):
    """One situation's experts, the highest priority first, and what they leave `free`."""

    name: str
    experts: list[ExpertExplanation]
    free: str
    fixtures: list[FixtureExplanation] = []
    takes: list[TakeExplanation] = []

    def summary(self) -> list[str]:
        """What is held, a sentence each, and then what is free."""
        several = self.fixtures if len(self.fixtures) > 1 else []
        lines = in_order([e for e in self.experts if not any(e.name in f.experts for f in several)])
        lines += [" ".join([f"Fixture “{f.name}”:", *f.held, f.free]) for f in several]
        return [*lines, self.free]


class Explanation(msgspec.Struct, frozen=True, kw_only=True):
    """A guide in words. `str` gives the text for a person, and `to_json` that for a program."""

    robot: str
    situations: list[SituationExplanation]
    converged: bool
    notes: list[str]
    origin: str

    def __str__(self) -> str:
        blocks = []
        for situation in self.situations:
            title = [f"Situation {situation.name}"] if len(self.situations) > 1 else []
            details = _table([(expert.name, expert.details) for expert in situation.experts])
            takes = _table([(take.name, [take.text]) for take in situation.takes])
            blocks += [title + situation.summary(), details, takes]
        blocks += [[f"Note: {note}" for note in self.notes], [self.origin]]
        return "\n\n".join("\n".join(map(_printable, block)) for block in blocks if block)

    def to_json(self) -> str:
        encoded = msgspec.json.encode(self, enc_hook=lambda array: array.tolist())
        return msgspec.json.format(encoded).decode()


def in_order(experts: list[ExpertExplanation]) -> list[str]:
    """Their sentences. The first of each lower priority says that it gives way."""
    lines, level = [], None
    for expert in experts:
        for text in expert.held:
            yields = level is not None and expert.priority > level
            lines.append(f"As far as that allows, {text[0].lower()}{text[1:]}" if yields else text)
            level = expert.priority
    return lines


def _table(rows: list[tuple[str, list[str]]]) -> list[str]:
    width = max((len(name) for name, lines in rows if lines), default=0)
    return [
        f"  {'' if i else name:{width}}  {line}"
        for name, lines in rows
        for i, line in enumerate(lines)
    ]


def _printable(text: str) -> str:
    """Names come from users, and must not send control codes to the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
