"""Parses the command line, runs one command, and turns errors into exit codes."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..convert.options import DESCRIPTIONS, OPTION_NAMES, Options
from ..errors import CommandError, UsageError, needing_extra
from ..text import printable

_INTERRUPTED = 130
_BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors='replace')  # an ASCII terminal has no degree sign
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = _parser().parse_args([_shielded(word) for word in words])
    try:
        _run(arguments)
        sys.stdout.flush()
    except CommandError as error:
        print(f'quat_euler: error: {printable(str(error))}', file=sys.stderr)
        return error.exit_code
    except KeyboardInterrupt:
        print('quat_euler: interrupted', file=sys.stderr)
        return _INTERRUPTED
    except OSError as error:
        # Python flushes stdout once more at exit, which must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return _BROKEN_PIPE
        print(f'quat_euler: error: {printable(str(error))}', file=sys.stderr)
        return 1
    return 0


def _run(arguments: argparse.Namespace) -> None:
    flags = {name: getattr(arguments, name) for name in OPTION_NAMES if getattr(arguments, name) is not None}
    try:
        options = Options(**flags)
    except ValueError as error:
        raise UsageError(str(error)) from None
    # Commands are imported here, so that each needs only its own dependencies.
    if arguments.command == 'convert':
        from .convert import convert

        components = [arguments.X, arguments.Y, arguments.Z, arguments.W]
        convert(components, options, wxyz=arguments.wxyz, as_json=arguments.json)
    elif arguments.command == 'bag':
        with needing_extra('bag'):
            from .bag import bag, options_from
        bag(
            arguments.path,
            options_from(arguments.params_file, arguments.node, flags),
            topics=arguments.topic,
            start=arguments.start,
            end=arguments.end,
            outputs=arguments.output,
            as_json=arguments.json,
            degrees=arguments.degrees,
        )
    elif arguments.command == 'watch':
        with needing_extra('ros'):
            from .watch import watch
        watch(arguments.topic, options, duration=arguments.duration)
    else:
        with needing_extra('ros'):
            from .demo import demo
        demo(arguments.bag, arguments.topic, options, duration=arguments.duration)


def _shielded(word: str) -> str:
    """argparse takes -1e-3 and -inf for flags; with a space in front they are values."""
    try:
        float(word.rstrip(','))
    except ValueError:
        return word
    return f' {word}' if word.startswith('-') else word


def _number(word: str) -> float:
    try:
        return float(word.rstrip(','))  # as pasted from a list
    except ValueError:
        raise argparse.ArgumentTypeError(f'{word.strip()!r} is not a number') from None


def _duration(word: str) -> float:
    if not _number(word) > 0:
        raise argparse.ArgumentTypeError('it must be more than 0 seconds')
    return _number(word)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog='quat_euler', description='Heading, attitude and bank from quaternions.'
    )
    commands = parser.add_subparsers(dest='command', required=True)

    def command(name: str, purpose: str) -> Any:
        # Abbreviations would become ambiguous, and so break, whenever a flag is added.
        subparser = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        _add_options(subparser.add_argument_group('conversion options'))
        return subparser.add_argument

    add = command('convert', 'Convert one quaternion.')
    for component in 'XYZW':
        add(component, type=_number)
    add('--wxyz', action='store_true', help='The four numbers are in the order w, x, y, z.')
    add('--json', action='store_true', help='Print JSON, in radians.')

    add = command('bag', 'Summarise a recording, and export CSV, plots or MCAP. Needs no ROS.')
    add(
        'path',
        type=Path,
        metavar='PATH',
        help='A bag folder, its metadata.yaml, or a .mcap, .db3 or .bag file.',
    )
    add(
        '--topic',
        action='append',
        default=[],
        metavar='T',
        help='A topic or series; repeatable. Default: all.',
    )
    add('--start', type=_number, metavar='S', help="Begin this many seconds after the recording's start.")
    add('--end', type=_number, metavar='S', help="Stop this many seconds after the recording's start.")
    formats = 'A .csv, .png, .svg, .pdf or .mcap file, or - for CSV on stdout; repeatable.'
    add('-o', '--output', action='append', default=[], metavar='FILE', help=formats)
    add('--json', action='store_true', help='Print the summary as JSON.')
    add('--degrees', action='store_true', help='Use degrees in CSV and JSON, instead of radians.')
    add('--params-file', type=Path, metavar='F', help="Take options from the node's file; flags override it.")
    add('--node', metavar='NAME', help='The node to take from a parameter file that sets up several.')

    add = command('watch', 'Show the live angles of a topic in the terminal.')
    add('topic', nargs='?', metavar='TOPIC', help='Default: the first orientation topic found, IMUs first.')
    add('--duration', type=_duration, metavar='S', help='Stop after this many seconds.')

    add = command('demo', "Send a generated flight, or a bag's orientations, through the real node.")
    add('bag', nargs='?', type=Path, metavar='BAG', help='Anything that `quat_euler bag` reads.')
    add('--topic', metavar='T', help='The topic or series of BAG. Default: its first IMU.')
    add('--duration', type=_duration, metavar='S', help='Fly for this long, or replay only this much of BAG.')
    return parser


def _add_options(group: Any) -> None:
    forms: dict[str, dict[str, Any]] = {
        'invert': {'action': argparse.BooleanOptionalAction},
        'mount_rpy_deg': {'nargs': 3, 'type': _number, 'metavar': ('R', 'P', 'Y')},
        'pole_band_deg': {'type': _number, 'metavar': 'DEG'},
        'heading_offset_deg': {'type': _number, 'metavar': 'DEG'},
    }
    for name in OPTION_NAMES:
        description = f'{DESCRIPTIONS[name]} Default: {getattr(Options, name)}.'
        group.add_argument(
            f'--{name.replace("_", "-")}', help=description, **forms.get(name, {'metavar': 'NAME'})
        )
