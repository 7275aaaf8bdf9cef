"""`quat_euler fix`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..common.errors import UsageError, needing_extra
from ..common.text import print_warning
from . import flags, recordings
from .check import FAILED
from .progress import progress_bar, sigterm_as_interrupt

PURPOSE = 'Write a copy of a recording whose faulty Imu topics are corrected.'
ARGUMENTS = 'BAG -o NEW'
EXAMPLES = [
    'my_bag -o mended --input-frame enu',
    'my_bag -o turned --input-frame enu --component-order wxyz --base-frame base_link',
]


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        'path',
        type=Path,
        metavar='BAG',
        help='A bag folder, its metadata.yaml, or a .mcap, .db3 or .bag file.',
    )
    add('-o', '--output', action='append', required=True, metavar='NEW', help='The copy. It must not exist.')
    add('--json', action='store_true', help='Print the result as JSON.')
    add('--topic', action='append', default=[], metavar='T', help='Check and mend only this; repeatable.')
    add('--msg-path', action='append', default=[], type=Path, metavar='DIR', help='A folder of .msg files.')
    flags.add_options(parser, from_file=True)
    parser.set_defaults(start=None, end=None, columns=None, time_unit=None, rate=None)


def run(arguments: Namespace) -> int:
    if arguments.output[1:] or arguments.output == ['-']:
        raise UsageError('-o takes the name of one new bag')
    request = recordings.request_for(arguments.path, arguments)
    with needing_extra('bag'), sigterm_as_interrupt(), progress_bar('Mending') as progress:
        from ..recorded.mend import as_json, as_text, mend

        mended = mend(request, Path(arguments.output[0]), print_warning, progress)
    print(as_json(mended) if arguments.json else as_text(mended))
    return FAILED * mended.after.fails
