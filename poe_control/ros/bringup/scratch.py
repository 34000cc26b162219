"""Files that a launch writes for its processes."""

import atexit
import shutil
import tempfile
from pathlib import Path


def scratch_path(name: str) -> Path:
    """A place for a file that lasts as long as this launch."""
    folder = tempfile.mkdtemp(prefix="poe_control_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder) / name


def scratch_file(name: str, content: str) -> Path:
    path = scratch_path(name)
    path.write_text(content)
    return path
