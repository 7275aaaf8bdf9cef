"""Output files are written under a temporary name, and renamed only when all are complete."""

import os
import shutil
import signal
import threading
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from .errors import CommandError, UsageError


def check_target(name: str | Path, protected: Iterable[Path]) -> Path:
    """The real path. Raises UsageError unless it can be written without harm to the `protected` files."""
    with blaming(name, UsageError):
        target = Path(os.path.realpath(name))
        if not target.parent.is_dir():
            raise UsageError(f'cannot write {name}: the folder {target.parent} does not exist')
        if target.exists() or target.is_symlink():
            if not target.is_file():
                raise UsageError(f'cannot write {name}: it is not a regular file')
            if any(each.exists() and target.samefile(each) for each in protected):
                raise UsageError(f'{name} is one of the inputs; choose another name')
        if not os.access(target.parent, os.W_OK):
            raise UsageError(f'cannot write {name}: the folder {target.parent} is read-only')
        return target


def check_output(name: str, suffixes: Collection[str], protected: Iterable[Path]) -> Path:
    """`check_target`, for a file whose suffix chooses its format."""
    if Path(name).suffix.lower() not in suffixes:
        raise UsageError(f'cannot tell the format of {name}: use one of {", ".join(suffixes)}')
    return check_target(name, protected)


@contextmanager
def signals_as_interrupt() -> Iterator[None]:
    """So that `kill` or a closed terminal removes unfinished files, as Ctrl-C does.

    A signal that is ignored, as under nohup, or that has a handler already, stays as it is.
    """
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in ('SIGTERM', 'SIGHUP') if is_main and hasattr(signal, name)]
    numbers = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]

    def handle_all(handler: Any) -> None:
        for number in numbers:
            signal.signal(number, handler)

    def interrupt(number: int, frame: object) -> None:
        handle_all(signal.SIG_IGN)  # a hang-up comes twice, and the second would stop the removal
        raise KeyboardInterrupt

    try:
        handle_all(interrupt)
        yield
    finally:
        handle_all(signal.SIG_DFL)


@contextmanager
def _hidden_folder(name: str | Path, target: Path) -> Iterator[Path]:
    """Beside the target, so that renaming is atomic."""
    from tempfile import TemporaryDirectory  # slow to import, and most runs write nothing

    with signals_as_interrupt():
        with blaming(name):
            folder = TemporaryDirectory(prefix='.quat_euler_', dir=target.parent)
        with folder:
            yield Path(folder.name)


class Drafts(ExitStack):
    """Nothing replaces an existing file before `commit`."""

    def __init__(self) -> None:
        super().__init__()
        self._drafts: dict[str | Path, tuple[Path, Path]] = {}

    def draft(self, name: str | Path) -> Path:
        """Where to write it, with its suffix."""
        target = Path(os.path.realpath(name))
        folder = self.enter_context(_hidden_folder(name, target))
        self._drafts[name] = folder / f'draft{Path(name).suffix.lower()}', target
        return self._drafts[name][0]

    def commit(self, only: Collection[str] | None = None) -> None:
        self._drafts = {name: each for name, each in self._drafts.items() if only is None or name in only}
        for name, (draft, _) in self._drafts.items():
            with blaming(name), draft.open('rb') as file:
                os.fsync(file.fileno())
        for name, (draft, target) in self._drafts.items():
            with blaming(name):
                if target.exists():
                    shutil.copymode(target, draft)
                draft.replace(target)


@contextmanager
def new_path(name: Path) -> Iterator[Path]:
    """Where to draft a file or a folder of files, which then takes this name. It never replaces anything."""
    if os.path.lexists(name):
        raise UsageError(f'{name} exists already; choose another name')
    target = check_target(name, ())
    with _hidden_folder(name, target) as folder:
        yield (draft := folder / target.name)
        with blaming(name):
            for path in draft.iterdir() if (is_folder := draft.is_dir()) else [draft]:
                with path.open('rb') as file:
                    os.fsync(file.fileno())
            # A rename would replace what has come meanwhile. Claiming the name first fails instead.
            target.mkdir() if is_folder else target.touch(exist_ok=False)
            try:
                draft.replace(target)
            finally:
                if draft.exists():
                    target.rmdir() if is_folder else target.unlink()


@contextmanager
def blaming(name: str | Path, kind: type[CommandError] = CommandError) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise kind(f'cannot write {name}: {error.strerror or error}') from None
