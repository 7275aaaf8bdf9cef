"""What the commands on recordings share: their flags, and the run that these ask for."""

import atexit
import gc
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from ..common.errors import UsageError, needing_extra
from ..common.text import STDOUT, print_warning
from . import flags
from .progress import progress_bar, sigterm_as_interrupt

if TYPE_CHECKING:
    from ..recorded.bag import Analysis, Request

PATH_HELP = 'A bag folder, its metadata.yaml, a .mcap, .db3 or .bag file, or a text log.'
_YOUNG_OBJECTS = 200_000


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_selection(parser)
    flags.add_outputs(
        parser,
        'An .html report, or a .csv, .png, .svg, .pdf or .mcap file, or - for CSV on stdout',
        links=True,
    )
    flags.add_log_hints(parser)
    flags.add_options(parser, from_file=True)


def request_for(path: Path, arguments: Namespace, side: int = 0, sides: int = 1) -> 'Request':
    _collect_less()
    with needing_extra('bag'):
        from ..recorded.bag import Request

        settings = flags.settings_from(arguments)
    with flags.as_usage_error():
        selection = arguments.topic, arguments.start, arguments.end, arguments.msg_path
        is_open = arguments.command in ('check', 'fix') and not (
            arguments.input_frame or arguments.params_file
        )
        hints = flags.hints_for(arguments, side, sides)
        return Request(path, settings, *selection, hints, is_open, vars(arguments).get('save_params'))


def _collect_less() -> None:
    """Looking for cycles takes a seventh of the time: in a batch's samples, and in the modules at exit."""
    gc.set_threshold(_YOUNG_OBJECTS)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)


def result_stream(arguments: Namespace) -> TextIO:
    """Where the result goes, which is stderr when stdout carries CSV."""
    if arguments.json and STDOUT in arguments.output:
        raise UsageError('--json and "-o -" would both write to stdout; send the CSV to a file')
    return sys.stderr if STDOUT in arguments.output else sys.stdout


def analysed(path: Path, arguments: Namespace) -> 'Analysis':
    request = request_for(path, arguments)
    from ..recorded.bag import analyse

    with sigterm_as_interrupt(), progress_bar() as progress:
        return analyse(
            request,
            print_warning,
            arguments.output,
            degrees=arguments.degrees,
            everything=arguments.all,
            progress=progress,
        )
