"""What every run of inference starts with."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch


@contextmanager
def seeded(seed: int) -> Iterator[torch.Generator]:
    """A generator of its own, and one thread, so that a seed repeats a run on any machine size.

    The tensors are small, so more threads gain little, and they would take the controller's core.
    """
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.enable_grad():
            yield torch.Generator().manual_seed(seed % 2**63)
    finally:
        torch.set_num_threads(threads)
