"""Where the files under config/ and urdf/ are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def resource(relative: str) -> Path:
    """The path of, say, `urdf/arm.urdf.xacro`: in an installed package, or in a checkout."""
    installed = _PACKAGE / "share"
    return (installed if installed.is_dir() else _PACKAGE.parent) / relative
