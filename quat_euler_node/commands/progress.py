"""What a long-running command needs around it: a progress bar, and a clean end on `kill`."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec

from ..common.drafts import signals_as_interrupt as sigterm_as_interrupt

__all__ = ['progress_bar', 'sigterm_as_interrupt']

_PROGRESS_AFTER_S = 0.5


@contextmanager
def progress_bar(label: str = 'Reading') -> Iterator[Callable[[float], None]]:
    """A function that shows the share done, on a terminal and once the run proves long."""
    show_from = time.monotonic() + _PROGRESS_AFTER_S
    can_show = sys.stderr.isatty() and find_spec('rich')  # the want of a bar must not stop the work
    bar = None

    def update(share: float) -> None:
        nonlocal bar
        if bar is None and can_show and time.monotonic() > show_from:
            from rich.console import Console
            from rich.progress import Progress

            bar = stack.enter_context(
                Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            )
            bar.add_task(label, total=1)
        if bar:
            bar.update(bar.task_ids[0], completed=share)

    with ExitStack() as stack:
        yield update
