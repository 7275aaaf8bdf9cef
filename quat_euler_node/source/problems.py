"""What is wrong with a recording's files. A caller tells these apart by their type, never by their words."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ..common.errors import BagError
from ..common.text import printable

USING_THE_REST, USING_THE_START = '. Using all that can be read', '; using what comes before it'


class Damage(str):
    """A warning that a part of the recording is lost: `what` is wrong, and how the reader goes on."""

    what: str
    going_on: str

    def __new__(cls, what: str, going_on: str = '') -> 'Damage':
        warning = super().__new__(cls, f'{what}{going_on}.')
        warning.what, warning.going_on = what, going_on
        return warning


# A bag's reader has nothing else to warn of.
WarnOfDamage = Callable[[Damage], None]


class OtherRecordings(str):
    """A warning that a bag's folder holds more recordings, which are not read."""


def reworded(warning: str, change: Callable[[str], str]) -> str:
    """A warning of the same type."""
    if isinstance(warning, Damage):
        return Damage(change(warning.what), printable(warning.going_on))
    return type(warning)(change(warning))


def unreadable(path: Path, reasons: Mapping[Path, str]) -> BagError:
    """`reasons` are by file of the recording at `path`."""
    return BagError(
        '; '.join(f'cannot read {file}: {why}' for file, why in reasons.items()),
        '; '.join(
            why if file == path else f'cannot read {file.name}: {why}' for file, why in reasons.items()
        ),
    )


@contextmanager
def reading_files_of(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise unreadable(path, {Path(error.filename or path): str(error.strerror)}) from None


@contextmanager
def needing_room_for(path: Path) -> Iterator[None]:
    """Around the writing of a temporary copy, whose failure is no fault of `path`."""
    try:
        yield
    except OSError as error:
        if error.filename and not error.filename2 and Path(error.filename).parent == path.parent:
            raise
        import tempfile

        folder = f' {tempfile.tempdir}' if tempfile.tempdir else ''  # unset if none was usable
        raise BagError(
            f'cannot write a working copy of {path.name} in the temporary folder{folder}: '
            f'{error.strerror}. Set TMPDIR to a folder with more room.'
        ) from None
