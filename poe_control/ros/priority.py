"""Work that must not keep the guide node waiting."""

import os
import sys
from contextlib import suppress

_NICENESS = 10


def give_way() -> None:
    """From now on this thread, and those that it starts, yield the processor to ordinary ones."""
    if sys.platform == "linux":  # Where both settings belong to a thread, and not to its process.
        with suppress(OSError):
            # This also ends a real-time policy that came from the parent process.
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
            os.nice(max(_NICENESS - os.nice(0), 0))
