"""`quat_euler bag`"""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..errors import UsageError, needing_extra
from ..text import print_warning
from . import flags
from .progress import progress_bar, sigterm_as_interrupt

PURPOSE = 'Summarise a recording, and export CSV, plots or MCAP. Needs no ROS.'


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        'path',
        type=Path,
        metavar='PATH',
        help='A bag folder, its metadata.yaml, or a .mcap, .db3 or .bag file.',
    )
    flags.add_selection(parser)
    formats = 'A .csv, .png, .svg, .pdf or .mcap file, or - for CSV on stdout; repeatable.'
    add('-o', '--output', action='append', default=[], metavar='FILE', help=formats)
    add('--json', action='store_true', help='Print the summary as JSON.')
    add('--degrees', action='store_true', help='Use degrees in CSV and JSON, instead of radians.')
    flags.add_params_file(parser)
    flags.add_options(parser)


def run(arguments: Namespace) -> None:
    with needing_extra('bag'):
        from ..bag import STDOUT, Request, analyse, summary

    settings = flags.settings_from(arguments)
    with flags.as_usage_error():
        request = Request(
            arguments.path, settings, arguments.topic, arguments.start, arguments.end, arguments.msg_path
        )
    csv_on_stdout = STDOUT in arguments.output
    if arguments.json and csv_on_stdout:
        raise UsageError('--json and "-o -" would both write to stdout; send the CSV to a file')
    with sigterm_as_interrupt(), progress_bar() as progress:
        analysis = analyse(
            request, print_warning, arguments.output, degrees=arguments.degrees, progress=progress
        )
    if arguments.json:
        print(summary.as_json(analysis, degrees=arguments.degrees))
    else:
        print(summary.as_text(analysis), file=sys.stderr if csv_on_stdout else sys.stdout)
    analysis.require_angles()
