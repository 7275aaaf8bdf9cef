"""`quat_euler check`"""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..drafts import check_target
from ..errors import CommandError, UsageError, needing_extra
from ..text import printable
from . import flags, recordings

PURPOSE = 'Find what is wrong with each orientation source, and prove the fix.'
FAILED = 3


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add('path', nargs='?', type=Path, metavar='PATH', help=recordings.PATH_HELP)
    add(
        '--live',
        nargs='?',
        const='',
        metavar='TOPIC',
        help='Check a live IMU instead, guided through three motions.',
    )
    add('--save-params', type=Path, metavar='FILE', help='Write a parameter file with the proved fixes.')
    recordings.add_arguments(parser)


def run(arguments: Namespace) -> int:
    if (arguments.path is None) == (arguments.live is None):
        raise UsageError('give either a recording to check, or --live')
    if arguments.save_params:
        check_target(arguments.save_params, _inputs(arguments))
    passed = _live(arguments) if arguments.path is None else _recorded(arguments)
    if arguments.save_params:
        print(printable(f'Saved {arguments.save_params}.'), file=sys.stderr)
    return 0 if passed else FAILED


def _inputs(arguments: Namespace) -> list[Path]:
    paths = [path for path in (arguments.params_file, arguments.path) if path]
    folders = [path if path.is_dir() else path.parent for path in paths]
    patterns = ('metadata.yaml', '*.mcap', '*.db3', '*.bag', '*.zstd')
    return paths + [path for folder in folders for pattern in patterns for path in folder.glob(pattern)]


def _recorded(arguments: Namespace) -> bool:
    stream = recordings.result_stream(arguments)
    analysis = recordings.analysed(arguments.path, arguments)
    from ..bag import save_fixes, summary

    if arguments.json:
        print(summary.as_json(analysis, degrees=arguments.degrees))
    else:
        print(summary.as_checks(analysis, everything=arguments.all), file=stream)
    if arguments.save_params:
        save_fixes(analysis, arguments.save_params)
    return not analysis.fails


def _live(arguments: Namespace) -> bool:
    for name in ('topic', 'start', 'end', 'msg_path', 'output', 'columns', 'time_unit', 'rate'):
        if getattr(arguments, name) not in (None, []):
            raise UsageError(f'--{name.replace("_", "-")} is for recordings, not for --live')
    with needing_extra('ros'):
        from ..guide.session import guide

    settings = flags.settings_from(arguments)
    try:
        result = guide(arguments.live or None, settings)
    except CommandError as error:
        error.args = (f'{error}' + ' Nothing is saved.' * bool(arguments.save_params),)
        raise
    print(result.as_json() if arguments.json else result.as_text(), flush=True)
    if arguments.save_params:
        result.save(arguments.save_params, settings)
    return not result.diagnosis.fails
