"""Expanding a xacro file, with or without ROS."""

import logging
import re
import threading
import xml.etree.ElementTree as ET
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from poe_control.errors import InputError

Argument = str | int | float | bool | None

_log = logging.getLogger(__name__)
_DEEPEST = 4  # Folders down to a package, as in src/repository/group/package.
_MISSING = "/missing-package/"
_ONE_AT_A_TIME = threading.Lock()  # xacro keeps its state in globals.


class _Arguments(dict[str, str]):
    """Remembers which names xacro asks for."""

    def __init__(self, given: Mapping[str, Argument]) -> None:
        super().__init__({name: _text(value) for name, value in given.items()})
        self.asked: dict[str, None] = {}

    def __contains__(self, name: Any) -> bool:
        self.asked[name] = None
        return super().__contains__(name)

    def __getitem__(self, name: str) -> str:
        self.asked[name] = None
        return super().__getitem__(name)


def _text(value: Argument) -> str:
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def expand(path: Path, given: Mapping[str, Argument]) -> bytes:
    """`$(find package)` looks among the installed packages, and then around the file."""
    import xacro
    from xacro import substitution_args

    arguments = _Arguments(given)

    @cache
    def find(package: str) -> str:
        with suppress(ImportError, OSError, LookupError, ValueError):
            return installed(package)
        # Many packages are named only for meshes or for Gazebo, and are never opened.
        return str(_package_near(path, package) or _MISSING + package)

    with _ONE_AT_A_TIME:
        installed = substitution_args._eval_find  # xacro has no hook for finding packages.
        substitution_args._eval_find = substitution_args._eval_dict["find"] = find
        try:
            arguments.update({**_name_argument(path), **arguments})
            document = xacro.process_file(str(path), mappings=arguments)
        except Exception as error:  # xacro passes on whatever its expressions raise.
            raise InputError(f"{path}: {_explained(error, path, arguments)}") from None
        finally:
            substitution_args._eval_find = substitution_args._eval_dict["find"] = installed
    if unused := [name for name in given if name not in arguments.asked]:
        _log.warning(
            "%s: has no argument %s, so that entry of `xacro_arguments` does nothing. It has: %s.",
            path, " or ".join(unused), ", ".join(arguments.asked) or "none",
        )  # fmt: skip
    return document.toxml().encode()


def _name_argument(path: Path) -> dict[str, str]:
    """xacro asks for the robot's name before it has read the default that the file declares."""
    root = ET.parse(path).getroot()
    if not (found := re.fullmatch(r"\$\(arg (\w+)\)", root.get("name", ""))):
        return {}
    declared = root.findall(f"{{*}}arg[@name='{found[1]}'][@default]")
    return {found[1]: declared[0].attrib["default"] if declared else path.name.split(".")[0]}


def _explained(error: Exception, path: Path, arguments: _Arguments) -> str:
    text = re.sub(r"<class '\w+'>: | \[Errno 2\].*", "", " ".join(str(error).split()))
    if package := re.search(f"{_MISSING}([\\w-]+)", text):
        return (
            f"needs the package {package[1]}, which is neither installed nor in "
            f"{_surroundings(path)[-1]}. Clone it into that folder."
        )
    how = f"in a YAML file for --robot, with `urdf: {path.name}` and `xacro_arguments: "
    if name := re.search(r"Undefined substitution argument (\S+)", text):
        return f"needs the argument {name[1]}. Give it {how}{{{name[1]}: VALUE}}`."
    # A wrong or empty default shows only in what fails later, such as the name of a file.
    hint = f" Check its arguments: {', '.join(arguments.asked)}. Give them {how}{{NAME: VALUE}}`."
    return f"xacro cannot expand it: {text.rstrip('.')}." + hint * bool(arguments.asked)


def _surroundings(path: Path) -> list[Path]:
    """The folders from the file's own up to the one that holds its clone."""
    above = list(path.resolve().parents)
    package = next((i for i, each in enumerate(above) if (each / "package.xml").is_file()), None)
    if package is None:
        return above[:-1][:2] or above
    clones = (i for i, each in enumerate(above) if i >= package and (each / ".git").exists())
    return above[:-1][: next(clones, package + 1) + 2] or above


def _package_near(path: Path, name: str) -> Path | None:
    for folder in _surroundings(path):
        found = {each.resolve() for each in _packages(folder, _DEEPEST) if _name(each) == name}
        if len(found) > 1:
            raise InputError(
                f"the package {name} is in {' and '.join(sorted(map(str, found)))}. "
                "Put an empty file named COLCON_IGNORE into each but one"
            )
        if found:
            return found.pop()
    return None


def _packages(folder: Path, depth: int) -> Iterator[Path]:
    """As colcon finds them: no package lies in another."""
    with suppress(OSError):
        if (folder / "package.xml").is_file():
            yield folder
            return
        for inner in folder.iterdir() if depth else ():
            if inner.name[0] != "." and inner.is_dir() and not any(inner.glob("*_IGNORE")):
                yield from _packages(inner, depth - 1)


def _name(package: Path) -> str:
    with suppress(OSError, ET.ParseError):
        return ET.parse(package / "package.xml").findtext("name", "").strip()
    return ""
