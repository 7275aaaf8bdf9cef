"""`quat_euler bag`"""

import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ..bag.conversion import SeriesConverter
from ..bag.params_file import read_options
from ..bag.report import SeriesReport
from ..bag.selection import Selection, check_span
from ..convert.options import Options
from ..convert.validity import Cause
from ..errors import BagError, UsageError, needing_extra
from ..outputs import summary
from ..outputs.files import STDOUT, OutputFiles
from ..source.recording import open_recording
from ..text import print_warning

_PROGRESS_AFTER_S = 0.5


def options_from(params_file: Path | None, node: str | None, flags: dict[str, Any]) -> Options:
    if node and not params_file:
        raise UsageError('--node chooses a part of --params-file, which is not given')
    return Options(**(read_options(params_file, node, print_warning) if params_file else {}) | flags)


def bag(
    path: Path,
    options: Options,
    *,
    topics: Sequence[str],
    start: float | None,
    end: float | None,
    outputs: Sequence[str],
    as_json: bool,
    degrees: bool,
) -> None:
    try:
        check_span(start, end)
    except ValueError as error:
        raise UsageError(str(error)) from None
    if as_json and STDOUT in outputs:
        raise UsageError('--json and "-o -" would both write to stdout; send the CSV to a file')
    convert = SeriesConverter(options)
    reports: dict[str, SeriesReport] = {}
    with (
        _sigterm_as_interrupt(),
        open_recording(path, print_warning) as recording,
        OutputFiles(outputs, recording, degrees=degrees) as files,
    ):
        selection = Selection(recording, topics, start, end)
        files.open()
        with _progress_bar() as progress:
            for batch in selection.samples(progress):
                converted = [convert(samples) for samples in batch]
                for samples, rows in zip(batch, converted, strict=True):
                    if samples.series not in reports:
                        reports[samples.series] = SeriesReport(
                            samples.series, samples.type, convert.converter
                        )
                    reports[samples.series].add(rows)
                files.write(converted)
        any_valid = any(report.tally.valid for report in reports.values())
        if any_valid:
            files.commit(reports)

    ordered = [reports[name] for name in sorted(reports)]
    if as_json:
        print(summary.as_json(recording, options, ordered, degrees=degrees))
    else:
        print(
            summary.as_text(recording, options, ordered), file=sys.stderr if STDOUT in outputs else sys.stdout
        )
    if not any_valid:
        causes = [cause.description for cause in Cause if any(r.tally.dropped[cause] for r in ordered)]
        raise BagError(f'every orientation is bad: {"; ".join(causes)}')


@contextmanager
def _sigterm_as_interrupt() -> Iterator[None]:
    """So that `kill` removes unfinished files, as Ctrl-C does."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


@contextmanager
def _progress_bar() -> Iterator[Callable[[float], None]]:
    """A function that shows the share done, on a terminal and once the run proves long."""
    show_from = time.monotonic() + _PROGRESS_AFTER_S
    bar = None

    def update(share: float) -> None:
        nonlocal bar
        if bar is None and time.monotonic() > show_from and sys.stderr.isatty():
            with needing_extra('bag'):
                from rich.console import Console
                from rich.progress import Progress
            bar = stack.enter_context(
                Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            )
            bar.add_task('Reading', total=1)
        if bar:
            bar.update(bar.task_ids[0], completed=share)

    with ExitStack() as stack:
        yield update
