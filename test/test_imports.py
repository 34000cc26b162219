"""Every module imports. `make test-oldest` runs this with old libraries, and without torch."""

import importlib
import pkgutil
from pathlib import Path

import poe_control

OPTIONAL = {"launch", "launch_ros", "playwright", "torch", "trimesh", "viser"}


def test_every_module_imports():
    root = Path(poe_control.__file__).parent
    folders = [path.parent for path in root.rglob("__init__.py")]
    imported = 0
    for folder in folders:
        package = ".".join(folder.relative_to(root.parent).parts)
        for module in pkgutil.iter_modules([str(folder)], f"{package}."):
            if module.name.endswith("__main__"):
                continue
            try:
                importlib.import_module(module.name)
                imported += 1
            except ModuleNotFoundError as error:
                if error.name.partition(".")[0] not in OPTIONAL:
                    raise
    assert imported > 100
