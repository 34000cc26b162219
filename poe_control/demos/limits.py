"""How much is read. Each limit is far above what a person records, and is met early."""

from poe_control.errors import InputError
from poe_control.yaml_file import MAX_DEPTH

MAX_POSES = 5_000_000  # 83 minutes at 1 kHz.
MAX_COLUMNS = 10_000
MAX_VALUES = 250_000_000  # Read from one file. They take 2 GB.
MAX_LINE = 1_000_000  # Characters.
MAX_TEXT_BYTES = 4 * 2**30
MAX_JSON_BYTES = 256 * 2**20
MAX_MATLAB_BYTES = 512 * 2**20  # Of version 5, which is unpacked whole.
MAX_FILES = 10_000
MAX_TAKES = 10_000
MAX_ARRAYS = 100_000


def check_limit(where: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"{where}: has more than {limit:,} {what}, which is the limit. "
            "Keep only the part that shows the task."
        )


def check_depth(where: str, depth: float) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"{where}: is nested deeper than the limit of {MAX_DEPTH}. Flatten it.")


def check_shape(where: str, rows: int, columns: int) -> None:
    check_limit(where, rows, MAX_POSES, "poses")
    check_limit(where, columns, MAX_COLUMNS, "columns")
    check_limit(where, rows * columns, MAX_VALUES, "values")
