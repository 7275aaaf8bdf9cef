"""From the path a user gives to the files of a recording, each opened by what it holds."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path, PureWindowsPath

from ..common.errors import BagError, Warn, needing_extra
from . import mcap, ros1
from .batch import Storage
from .compression import ZSTD_MAGIC, inflate_stream
from .limits import file_allowance, past_allowance
from .log.hints import Hints
from .problems import USING_THE_START, Damage, OtherRecordings, needing_room_for

METADATA = 'metadata.yaml'
_TEXT = ('.csv', '.tsv', '.txt', '.log', '.tum', '.dat')
_MOST_NAMED = 3
SQLITE_MAGIC = b'SQLite format 3\0'
# The list as recorders write it. Loading a YAML parser takes a twentieth of the time for a camera's bag.
_PLAIN_LIST = re.compile(
    rb'rosbag2_bagfile_information:\n(?:.*\n)*?  relative_file_paths:\n((?: +- \w[\w./-]*\n)+)(?:  \w+:|\Z)'
)
_STORAGE_NAME = re.compile(r'[^.].*\.(mcap|db3|bag|bag\.active)(\.zstd?)?', re.IGNORECASE | re.DOTALL)
# ROS 1 puts the time in the name of each part.
_PART = re.compile(r'(.*?)(?:\d{4}(?:-\d\d){5})?_(\d+)(\.\w+)(?:\.zstd?|\.active)?')


def storage_files(path: Path, warn: Warn) -> list[Path]:
    if not path.exists():
        raise BagError(f'{path} does not exist', 'it does not exist')
    if not path.is_dir():
        return _in_folder(path.parent, warn) if path.name == METADATA else [path]
    files = _in_folder(path, warn)
    if others := _others(path, files):
        warn(OtherRecordings(f'the folder has other recordings, which are left out: {others}.'))
    return files


def candidates_under(folder: Path, seen: set[str]) -> Iterator[Path]:
    """At any depth: bag folders, bag files that belong to none, and text files, which may be logs."""
    if (real := os.path.realpath(folder)) in seen:
        return
    seen.add(real)
    try:
        files, listed = bag_files_in(folder), _listed(folder / METADATA)
        entries = sorted((each.name, each) for each in os.scandir(folder) if not each.name.startswith('.'))
    except OSError:
        yield folder  # reading it will say what is wrong
        return
    if listed or _is_split(files) or (not files and os.path.exists(folder / METADATA)):
        yield folder
        own = {name for path in listed for name in (path.name, path.stem)}  # the stem, if unpacked
        files = [path for path in files if path.name not in own] if _is_whole(listed) else []
    yield from files
    for name, entry in entries:
        if os.path.isdir(entry) if entry.is_symlink() else entry.is_dir():
            yield from candidates_under(folder / name, seen)
        elif name.lower().endswith(_TEXT):
            yield folder / name


def is_text(path: Path) -> bool:
    return path.suffix.lower() in _TEXT and not path.is_dir()


def is_recording(candidate: Path, hints: Hints) -> bool:
    """A text file is one if a quaternion can be found in it."""
    if not is_text(candidate):
        return True
    from .log.file import has_quaternion

    return candidate.is_file() and has_quaternion(candidate, hints)


def bag_files_in(folder: Path) -> list[Path]:
    found = {path for path in folder.iterdir() if _STORAGE_NAME.fullmatch(path.name) and path.is_file()}
    # `ros2 bag play` leaves a decompressed copy beside each compressed file.
    return sorted((path for path in found if path.with_suffix('') not in found), key=_natural_order)


def _is_split(files: Sequence[Path]) -> bool:
    """Whether they are the parts of one bag, numbered from 0, that has no metadata."""
    parts = [match for path in files if (match := _PART.fullmatch(path.name))]
    in_order = [int(part[2]) for part in parts] == list(range(len(files)))
    return len(files) > 1 and in_order and len({part.group(1, 3) for part in parts}) == 1


def _is_whole(listed: Sequence[Path]) -> bool:
    return bool(listed) and all(path.is_file() for path in listed)


def _others(folder: Path, files: Sequence[Path]) -> str:
    """Names the first few recordings under it, apart from these files."""
    others = (path for path in candidates_under(folder, set()) if path not in (folder, *files))
    names = [*islice((str(path) for path in others if is_recording(path, Hints())), _MOST_NAMED + 1)]
    return ', '.join(names[:_MOST_NAMED]) + ' and more' * (len(names) > _MOST_NAMED)


def _in_folder(folder: Path, warn: Warn) -> list[Path]:
    if _is_whole(listed := _listed(folder / METADATA)):
        return listed
    if not (files := bag_files_in(folder)):
        hint = f'; there are recordings in {inner}' if (inner := _others(folder, [])) else ''
        problem = f'holds no .mcap, .db3 or .bag file{hint}'
        raise BagError(f'{folder} {problem}', f'it {problem}')
    going_on = f'; reading {", ".join(path.name for path in files)} as one recording'
    if missing := ', '.join(path.name for path in listed if not path.is_file()):
        warn(Damage(f'{METADATA} names missing files ({missing})', going_on))
    else:
        problem = 'is unreadable' if (folder / METADATA).exists() else 'is missing'
        hint = f' To check each on its own: quat_euler check {folder}'
        warn(f'{METADATA} {problem}{going_on}.' + hint * (len(files) > 1 and not _is_split(files)))
    return files


def _listed(metadata: Path) -> list[Path]:
    try:
        text = metadata.read_bytes()
        plain = _PLAIN_LIST.match(text)
        names = plain[1].decode().split()[1::2] if plain else _names_by_yaml(text)
        # Old bags put the folder's own name in front.
        return list(dict.fromkeys(metadata.parent / PureWindowsPath(name).name for name in names))
    except (OSError, KeyError, TypeError, ValueError):
        return []


def _names_by_yaml(text: bytes) -> list[str]:
    with needing_extra('bag'):
        import yaml

    try:
        return list(yaml.load(text, yaml.BaseLoader)['rosbag2_bagfile_information']['relative_file_paths'])
    except yaml.YAMLError:
        return []


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r'(\d+)', path.name)]


def open_storage(path: Path, hints: Hints, warn: Warn, scratch: Callable[[], Path]) -> Storage:
    """`scratch` makes a temporary folder. Raises ValueError, with the reason, if the file is no recording."""
    stem = Path(re.sub(r'\.zstd?$', '', path.name)).stem
    if start_of(path).startswith(ZSTD_MAGIC):
        with needing_room_for(path):
            path = _decompressed(path, scratch() / 'decompressed', warn)
    start = start_of(path)
    if start.startswith(mcap.MAGIC):
        return mcap.McapFile(path, warn)
    if start.startswith(ros1.MAGIC):
        return ros1.Ros1File(path, warn)
    if start.startswith(SQLITE_MAGIC):
        from .sqlite import SqliteFile

        return SqliteFile(path, warn, scratch)
    if not start:
        raise ValueError('it is empty')
    from .log.file import LogFile, NoLog

    try:
        return LogFile(path, stem, hints, warn)
    except NoLog:
        raise ValueError(
            'it is not an MCAP, rosbag2 sqlite3 or ROS 1 bag file, nor a text log with rows of numbers'
        ) from None


def start_of(path: Path) -> bytes:
    if not path.is_file():
        raise ValueError('it is not a regular file')
    with path.open('rb') as file:
        return file.read(16)


def _decompressed(path: Path, target: Path, warn: Warn) -> Path:
    stored_size = path.stat().st_size
    allowance = file_allowance(stored_size)
    with path.open('rb') as source, target.open('wb') as output:
        try:
            for piece in inflate_stream('zstd', source):
                if output.tell() >= allowance:
                    raise ValueError(f'it unpacks {past_allowance(allowance, stored_size)}')
                output.write(piece)
        except ValueError as error:
            warn(Damage(str(error), USING_THE_START))
    return target
