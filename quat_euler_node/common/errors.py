"""Errors that reach the user as one message, without a traceback."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Told of what is wrong where the work can go on.
Warn = Callable[[str], None]


class CommandError(Exception):
    """There is no result."""

    exit_code = 1


class UsageError(CommandError, ValueError):
    """The command line, or a file of settings that it names, is wrong."""

    exit_code = 2


class BagError(CommandError):
    """A recording cannot be read, or does not hold what was asked for."""

    def __init__(self, text: str, reason: str = '') -> None:
        super().__init__(text)
        self.reason = reason or text  # for a table, which has the recording's path already


class NoOrientations(BagError):
    """A recording is sound, but has nothing to convert."""


class MissingExtra(CommandError, ImportError):
    """An optional dependency is not installed."""


@contextmanager
def needing_extra(extra: str) -> Iterator[None]:
    """Turn a failed import of an optional dependency into the line that installs it."""
    try:
        yield
    except MissingExtra:
        raise
    except ImportError as error:
        from .extras import cure

        module = (error.name or '').partition('.')[0]
        raise MissingExtra(f'{str(error).splitlines()[0]}; {cure(extra, module)}') from None
