"""Opens the outputs of `quat_euler bag`. Each is written under a temporary name and then renamed."""

import os
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Protocol

from ...errors import CommandError, UsageError, needing_extra
from ...source.files import METADATA
from ...source.recording import Recording
from ...text import STDOUT
from ..conversion import Rows
from ..report import SeriesReport

_SUFFIXES = ('.csv', '.png', '.svg', '.pdf', '.mcap')


class Writer(Protocol):
    def write(self, batch: list[Rows]) -> None: ...

    def finish(self, reports: dict[str, SeriesReport]) -> None: ...


class OutputFiles(ExitStack):
    """Nothing replaces an existing file before `commit`, and that renames only once all are complete."""

    def __init__(
        self, names: Sequence[str], recording: Recording, *, degrees: bool, everything: bool
    ) -> None:
        super().__init__()
        self._everything = everything
        self._recording, self._degrees = recording, degrees
        self._targets = {name: _checked_target(name, recording) for name in names}
        self._writers: dict[str, Writer] = {}
        self._drafts: dict[str, Path] = {}

    def open(self) -> None:
        for name, target in self._targets.items():
            with _blaming(name):
                if target:
                    folder = self.enter_context(TemporaryDirectory(prefix='.quat_euler_', dir=target.parent))
                    self._drafts[name] = Path(folder, 'draft' + Path(name).suffix.lower())
                self._writers[name] = self._writer(self._drafts.get(name))

    def _writer(self, draft: Path | None) -> Writer:
        # Each library is imported only when its format is asked for: matplotlib alone takes a second.
        with needing_extra('bag'):
            if draft is None or draft.suffix == '.csv':
                from .csv_file import CsvWriter

                # Unbuffered, so that a full disk shows when writing and not again when closing.
                stream = self.enter_context(draft.open('wb', buffering=0)) if draft else sys.stdout.buffer
                return CsvWriter(stream, degrees=self._degrees)
            if draft.suffix == '.mcap':
                from .mcap_file import McapWriter

                return McapWriter(draft, self)
            from .plot import PlotWriter

            return PlotWriter(draft, self._recording, everything=self._everything)

    def write(self, batch: list[Rows]) -> None:
        for name, writer in self._writers.items():
            with _blaming(name):
                writer.write(batch)

    def commit(self, reports: dict[str, SeriesReport]) -> None:
        for name, writer in self._writers.items():
            with _blaming(name):
                writer.finish(reports)
                if name in self._drafts:
                    with self._drafts[name].open('rb') as draft:
                        os.fsync(draft.fileno())
        for name, target in self._targets.items():
            if target:
                with _blaming(name):
                    if target.exists():
                        shutil.copymode(target, self._drafts[name])
                    self._drafts[name].replace(target)


def _checked_target(name: str, recording: Recording) -> Path | None:
    if name == STDOUT:
        return None
    target, suffix = Path(os.path.realpath(name)), Path(name).suffix.lower()
    if suffix not in _SUFFIXES:
        raise UsageError(f'cannot tell the format of {name}: use one of {", ".join(_SUFFIXES)}')
    if not target.parent.is_dir():
        raise UsageError(f'cannot write {name}: the folder {target.parent} does not exist')
    if target.exists() and not target.is_file():
        raise UsageError(f'cannot write {name}: it is not a regular file')
    folder = recording.files[0].parent
    metadata = folder / METADATA
    inputs = [*recording.files, *filter(Path.exists, [metadata])]
    if target.exists() and any(map(target.samefile, inputs)):
        raise UsageError(f'{name} is the recording itself; choose another name')
    is_bag_folder = recording.path not in recording.files or metadata.exists()
    if suffix == '.mcap' and is_bag_folder and target.parent.samefile(folder):
        raise UsageError(f'{name} would become part of the recording; write it outside {folder}')
    return target


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise CommandError(f'cannot write {name}: {error.strerror or error}') from None
