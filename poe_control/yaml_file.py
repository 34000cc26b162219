"""YAML as people write it.

Numbers follow YAML 1.2, so `1e-3` is one and `010` is ten. Values are built from the parser's
events without recursion, and are only ever mappings, lists, text, numbers, booleans and None.
"""

import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from poe_control.errors import InputError
from poe_control.files import PathLike, read_bytes
from poe_control.text_file import decode, encoding_of

MAX_BYTES = 64 * 2**20
MAX_DEPTH = 64
MAX_ALIASED_VALUES = 1_000_000

_log = logging.getLogger(__name__)
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_STANDARD = "tag:yaml.org,2002:"
_TYPES = ("str", "int", "float", "bool", "null", "seq", "map")
_PLAIN_TAGS = {None, "!", *(_STANDARD + name for name in _TYPES)}
_WORDS = {"": None, "~": None, "null": None, "true": True, "yes": True, "false": False, "no": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_FLOAT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|nan)")
_NO_KEY = object()


def read_yaml(path: PathLike) -> Any:
    """The one document in a file, or None if it is empty."""
    documents = read_yaml_documents(path)
    if len(documents) > 1:
        raise InputError(f"{path}: holds {len(documents)} YAML documents. Remove the `---` lines.")
    return documents[0] if documents else None


def read_yaml_documents(path: PathLike) -> list[Any]:
    """Every document in a file that is not empty."""
    text = _text(path)
    try:
        return [value for value in _Builder().documents(text) if value is not None]
    except yaml.MarkedYAMLError as error:
        lines = text.split("\n")
        mark = error.problem_mark or error.context_mark
        line = min(mark.line, len(lines) - 1) if mark else 0
        problem = str(error.problem)
        if re.match(r"[ -]*\t", lines[line]):
            problem = "it is indented with a tab. YAML allows only spaces there"
        elif not isinstance(error, _Refusal):
            begun = error.context_mark.line if error.context_mark else line
            context = f" {error.context} from line {begun + 1}" if begun < line else ""
            problem = f"not valid YAML: {problem}{context}. Check indents, colons and brackets"
        raise InputError(f"{path}, line {line + 1}: {problem}.") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: is not text. Save it as plain text, in UTF-8.") from None


def _text(path: PathLike) -> str:
    if Path(path).is_file() and Path(path).stat().st_size > MAX_BYTES:
        raise InputError(f"{path}: is over the limit of {MAX_BYTES >> 20} MiB for YAML. Split it.")
    content = read_bytes(path)
    # Text copied from a web page has no-break spaces, and DOS ends a file with Ctrl-Z.
    lines = decode(content).replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a").split("\n")
    if encoding_of(content) == "utf-8" and content.decode(errors="ignore").encode() != content:
        for number, line in enumerate(lines, 1):
            if not line.partition("#")[0].isascii():
                _log.warning(
                    "%s, line %d: is not UTF-8, and was read as Windows-1252: %r. "
                    "If that is wrong, save it as UTF-8.", path, number, line.strip(),
                )  # fmt: skip
                break
    return "\n".join(line.rstrip() for line in lines)


class _Refusal(yaml.MarkedYAMLError):
    """Valid YAML that is not accepted."""

    def __init__(self, problem: str, event: Any) -> None:
        super().__init__(problem=problem, problem_mark=event.start_mark)


@dataclass(slots=True)
class _Node:
    """A value, how many values it holds and how deep, and while it is open the pending key."""

    value: Any
    anchor: str | None
    size: int = 1
    depth: int = 0
    key: Any = _NO_KEY


class _Builder:
    def __init__(self) -> None:
        self._open: list[_Node] = []
        self._anchors: dict[str, _Node] = {}
        self._aliased = 0

    def documents(self, text: str) -> Iterator[Any]:
        for event in yaml.parse(text, _Loader):
            if (tag := getattr(event, "tag", None)) not in _PLAIN_TAGS:
                name = str(tag).replace(_STANDARD, "!!")
                raise _Refusal(f"the tag {name} is not read. Write plain lists and numbers", event)
            node = self._finished_by(event)
            if len(self._open) + (node.depth if node else 0) > MAX_DEPTH:
                raise _Refusal(f"nested deeper than the limit of {MAX_DEPTH}. Flatten it", event)
            if node is None:
                continue
            if node.anchor:
                self._anchors[node.anchor] = node
            if self._open:
                self._add(node, event)
            else:
                yield node.value

    def _finished_by(self, event: yaml.Event) -> _Node | None:
        if isinstance(event, yaml.ScalarEvent):
            typed = event.implicit[0] or event.tag not in (None, "!", _STANDARD + "str")
            return _Node(_scalar(event.value) if typed else event.value, event.anchor)
        if isinstance(event, yaml.CollectionStartEvent):
            empty = {} if isinstance(event, yaml.MappingStartEvent) else []  # type: Any
            self._open.append(_Node(empty, event.anchor))
        elif isinstance(event, yaml.CollectionEndEvent):
            node = self._open.pop()
            if isinstance(node.value, dict) and "<<" in node.value:
                node.value = _merged(node.value, event)
            return node
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise _Refusal(f"*{event.anchor} needs a whole &{event.anchor} above it", event)
            self._aliased += self._anchors[event.anchor].size
            if self._aliased > MAX_ALIASED_VALUES:
                raise _Refusal(
                    f"aliases repeat over {MAX_ALIASED_VALUES:,} values. Use fewer", event
                )
            return self._anchors[event.anchor]
        return None

    def _add(self, node: _Node, event: yaml.Event) -> None:
        parent = self._open[-1]
        parent.size += node.size
        parent.depth = max(parent.depth, node.depth + 1)
        if isinstance(parent.value, list):
            parent.value.append(node.value)
        elif parent.key is not _NO_KEY:
            parent.value[parent.key], parent.key = node.value, _NO_KEY
        elif isinstance(node.value, list | dict):
            raise _Refusal("a key must be a name. Check for doubled braces", event)
        elif node.value in parent.value:
            raise _Refusal(f"the key {node.value!r} is given twice. Keep one, or add a `-`", event)
        else:
            parent.key = node.value


def _scalar(text: str) -> Any:
    word = text.lower().replace("\N{MINUS SIGN}", "-")
    if _INTEGER.fullmatch(word):
        return int(word)
    if _FLOAT.fullmatch(word):
        return float(word)
    if _NOT_FINITE.fullmatch(word):
        return float(word.replace(".", ""))
    return _WORDS.get(word, text)


def _merged(mapping: dict[Any, Any], event: yaml.Event) -> dict[Any, Any]:
    """A mapping with the entries that its `<<` key brings in. The earlier source wins."""
    sources = mapping.pop("<<")
    merged: dict[Any, Any] = {}
    for source in reversed(sources if isinstance(sources, list) else [sources]):
        if not isinstance(source, dict):
            raise _Refusal("`<<` needs a mapping, such as `<<: *defaults`", event)
        merged |= source
    return merged | mapping
