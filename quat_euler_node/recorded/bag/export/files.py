"""Opens the outputs of a recording, each by its suffix."""

import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Protocol

from ....common.drafts import Drafts, blaming, check_output
from ....common.errors import UsageError, needing_extra
from ....common.text import STDOUT
from ....source.files import METADATA
from ....source.recording import Recording
from ..analysis import Analysis
from ..conversion import Rows

_SUFFIXES = ('.csv', '.png', '.svg', '.pdf', '.html', '.mcap')


class Writer(Protocol):
    def write(self, batch: list[Rows]) -> None: ...

    def finish(self, analysis: Analysis) -> None: ...


class OutputFiles(Drafts):
    def __init__(
        self, names: Sequence[str], recording: Recording, *, degrees: bool, everything: bool
    ) -> None:
        super().__init__()
        check_outputs(names, _SUFFIXES, recording.path, recording.files)
        self._names, self._recording = dict.fromkeys(names), recording
        self._degrees, self._everything = degrees, everything
        self._writers: dict[str, Writer] = {}

    @property
    def has_report(self) -> bool:
        return any(name.lower().endswith('.html') for name in self._names)

    def open(self) -> None:
        for name in self._names:
            with blaming(name):
                self._writers[name] = self._writer(None if name == STDOUT else self.draft(name))

    def _writer(self, draft: Path | None) -> Writer:
        if draft and draft.suffix == '.html':
            with needing_extra('report'):
                import_module('bokeh')  # to fail before the reading rather than after it
                from .html_file import HtmlWriter

            return HtmlWriter(draft, self._recording, everything=self._everything)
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
            with blaming(name):
                writer.write(batch)

    def finish(self, analysis: Analysis) -> None:
        """Without angles only a report is written, which says why there are none."""
        names = [name for name in self._writers if analysis.has_angles or name.lower().endswith('.html')]
        for name in names:
            with blaming(name):
                self._writers[name].finish(analysis)
        self.commit(names)


def check_outputs(names: Sequence[str], suffixes: Sequence[str], path: Path, files: Sequence[Path]) -> None:
    """Raises UsageError for an output of no known format, or one that would harm the recording at `path`."""
    folder = files[0].parent
    is_bag_folder = path not in files or (folder / METADATA).exists()
    for name in (name for name in names if name != STDOUT):
        target = check_output(name, suffixes, [*files, folder / METADATA])
        if name.lower().endswith('.mcap') and is_bag_folder and target.parent.samefile(folder):
            raise UsageError(f'{name} would become part of the recording; write it outside {folder}')
