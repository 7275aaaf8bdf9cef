"""`quat_euler compare`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..common.errors import CommandError, UsageError, needing_extra
from ..common.text import print_warning
from ..recorded.comparison.api import ALIGNMENTS, compare
from . import flags, recordings
from .progress import progress_bar, sigterm_as_interrupt

PURPOSE = 'Measure one source against another: delay, mounting, error and drift.'
ARGUMENTS = 'PATH [PATH]'
EXAMPLES = ['truth.txt slam.txt -o error.png', 'my_bag --reference /odom --estimate /imu/data']


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add('path', type=Path, metavar='PATH', help='The recording or log with the reference, or with both.')
    add('other', nargs='?', type=Path, metavar='PATH', help='The one with the estimate.')
    add('--reference', metavar='SERIES', help='The series to trust. Needed only if there is a choice.')
    add('--estimate', metavar='SERIES', help='The series to measure. Needed only if there is a choice.')
    what = 'What to fit: all (the default), world (no mounting) or none.'
    add('--align', type=str.lower, choices=ALIGNMENTS, default='all', help=what)
    add('--lag', type=flags.number, metavar='S', help='Fix the delay: positive if the estimate is late.')
    flags.add_selection(parser, topics=False)
    flags.add_outputs(
        parser, 'An .html report, a .png, .svg or .pdf plot, or the pairs as .csv (- for stdout)'
    )
    flags.add_log_hints(parser)
    flags.add_options(parser, from_file=True)


def run(arguments: Namespace) -> None:
    stream = recordings.result_stream(arguments)
    paths = [path for path in (arguments.path, arguments.other) if path]
    requests = [recordings.request_for(path, arguments, side, len(paths)) for side, path in enumerate(paths)]
    if arguments.lag is not None and not abs(arguments.lag) < 9e9:
        raise UsageError(f'lag cannot be {arguments.lag}: it must be a finite number of seconds')
    with needing_extra('bag'):
        from ..recorded.bag import check_outputs, reading_flags
        from ..recorded.comparison import export, summary
        from ..recorded.comparison.recordings import read_sides

    warnings: dict[str, None] = {}

    def warn(text: str) -> None:
        if text not in warnings:  # one recording may be read twice
            print_warning(text)
        warnings[str(text)] = None

    with sigterm_as_interrupt():
        with progress_bar() as progress:
            sides = read_sides(requests, arguments.reference, arguments.estimate, warn, progress)
        for side in sides:
            check_outputs(arguments.output, export.SUFFIXES, side.path, side.files)
        try:
            result = compare(sides[0].series, sides[1].series, align=arguments.align, lag=arguments.lag)
        except ValueError as error:
            raise CommandError(str(error)) from None
        lines = summary.summarise(result, sides, arguments.align, arguments.lag)
        read_with = '; '.join(dict.fromkeys(filter(None, map(reading_flags, requests))))
        lines = lines._replace(flags=read_with, warnings=list(warnings))
        export.write_files(arguments.output, result, sides, lines, degrees=arguments.degrees)
    if arguments.json:
        print(summary.as_json(result, sides, in_degrees=arguments.degrees))
    else:
        print(summary.as_text(lines), file=stream)
