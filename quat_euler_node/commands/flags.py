"""The flags that several commands share, so that each means the same in all of them."""

from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..common.errors import UsageError
from ..common.text import print_warning
from ..convert.options import DESCRIPTIONS, KINDS, STREAM_OPTIONS, Options, checked
from ..settings.inputs import Settings
from ..source.log.hints import Hints, hints_from


def number(word: str) -> float:
    try:
        return float(word.rstrip(','))  # as pasted from a list
    except ValueError:
        raise ArgumentTypeError(f'{word.strip()!r} is not a number') from None


def duration(word: str) -> float:
    if not number(word) > 0:
        raise ArgumentTypeError('it must be more than 0 seconds')
    return number(word)


@contextmanager
def as_usage_error() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise UsageError(str(error)) from None


def add_options(parser: ArgumentParser, *, of_streams: bool = True, from_file: bool = False) -> None:
    group = parser.add_argument_group('conversion options')
    if from_file:
        add = group.add_argument
        add(
            '--params-file', type=Path, metavar='F', help="Take them from the node's file; flags override it."
        )
        add('--node', metavar='NAME', help='The node to take from a parameter file that sets up several.')
    for name, kind in KINDS.items():
        if name in STREAM_OPTIONS and not of_streams:
            continue
        default = getattr(Options, name)
        form: dict[str, Any] = {'metavar': kind.metavar}
        if isinstance(default, bool):
            form = {'action': BooleanOptionalAction}
        elif not isinstance(default, str):
            form |= {'type': number, 'nargs': len(default) if isinstance(default, tuple) else None}
        group.add_argument(
            f'--{name.replace("_", "-")}',
            help=f'{DESCRIPTIONS[name]} Default: {default if default != "" else "none"}.',
            **form,
        )


def add_selection(parser: ArgumentParser, *, topics: bool = True) -> None:
    add = parser.add_argument_group('what to read').add_argument
    parser.set_defaults(topic=[])
    if topics:
        add(
            '--topic',
            action='append',
            default=[],
            metavar='T',
            help='A topic, /topic:field or /tf:parent->child; repeatable. Default: all.',
        )
    add(
        '--msg-path',
        action='append',
        default=[],
        type=Path,
        metavar='DIR',
        help='A folder of .msg files that the recording lacks.',
    )
    add('--start', type=number, metavar='S', help="Begin this many seconds after the recording's start.")
    add('--end', type=number, metavar='S', help="Stop this many seconds after the recording's start.")


def add_log_hints(parser: ArgumentParser) -> None:
    add = parser.add_argument_group('text logs, where they leave it open').add_argument
    add(
        '--columns',
        action='append',
        metavar='ROLE=COLUMN,...',
        help='By name or number: t=0,x=6,y=7,z=8,w=9.',
    )
    add('--time-unit', action='append', metavar='UNIT', help='Of the times: s, ms, us or ns.')
    add('--rate', action='append', type=number, metavar='HZ', help='Of the rows of a log without times.')


def hints_for(arguments: Namespace, side: int = 0, sides: int = 1) -> Hints:
    """Of two paths, each takes its own value where a flag is given twice."""
    values = []
    for name in ('columns', 'time_unit', 'rate'):
        given = getattr(arguments, name) or [None]
        if len(given) > sides:
            raise UsageError(f'--{name.replace("_", "-")} is given {len(given)} times')
        values.append(given[min(side, len(given) - 1)])
    with as_usage_error():
        return hints_from(*values)


def add_outputs(parser: ArgumentParser, formats: str, *, links: bool = False) -> None:
    add = parser.add_argument_group('output').add_argument
    add('-o', '--output', action='append', default=[], metavar='FILE', help=f'{formats}; repeatable.')
    add('--json', action='store_true', help='Print the result as JSON.')
    add('--degrees', action='store_true', help='Use degrees in CSV and JSON, instead of radians.')
    if links:
        add('--all', action='store_true', help='Show static links, wheels and the rarer forms of advice too.')


def settings_from(arguments: Namespace) -> Settings:
    given = vars(arguments)
    with as_usage_error():
        flags = {name: checked(name, given[name]) for name in KINDS if given.get(name) is not None}
    if not given.get('params_file'):
        if given.get('node'):
            raise UsageError('--node chooses a part of --params-file, which is not given')
        return Settings(flags=flags)
    from ..settings.params_file import read_settings

    return read_settings(arguments.params_file, arguments.node, flags, print_warning)
