"""Copies one file of a recording, in its own format."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...common.errors import BagError
from ...source import mcap, ros1
from ...source.batch import Span
from ...source.compression import ZSTD_MAGIC, inflate_stream
from ...source.files import SQLITE_MAGIC, start_of
from ...source.walk import DAMAGE
from . import sqlite
from .mcap import McapCopy, first_message
from .output import STEP_BYTES, Output
from .packing import keeping_packed, unpacking
from .ros1 import Ros1Copy
from .splice import MendOf, zstd_compressor

Progress = Callable[[float], None]


def is_bag(path: Path) -> bool:
    return start_of(path).startswith((mcap.MAGIC, ros1.MAGIC, SQLITE_MAGIC, ZSTD_MAGIC))


def has_packed_messages(path: Path) -> bool:
    """rosbag2 packs all or none, and CDR never starts like zstd."""
    with _naming_damage(path):
        if (start := start_of(path)).startswith(SQLITE_MAGIC):
            return sqlite.first_message(path).startswith(ZSTD_MAGIC)
        with path.open('rb') as file:
            file.seek(len(mcap.MAGIC))
            return start.startswith(mcap.MAGIC) and first_message(file).startswith(ZSTD_MAGIC)


def copy_file(
    source: Path, target: Path, mend_of: MendOf | None, progress: Progress, *, unpack: bool
) -> Span | None:
    """`unpack` undoes the compression of the file, or of its messages. With no work, the bytes are the same.

    If there is work, it gives the span of the copy's messages.
    """
    with _naming_damage(source):
        if (mend_of or unpack) and start_of(source).startswith(ZSTD_MAGIC):
            return _through_plain_file(source, target, mend_of, progress, unpack=unpack)
        return _copy(source, target, mend_of, progress, unpack=unpack)


def _copy(
    source: Path, target: Path, mend_of: MendOf | None, progress: Progress, *, unpack: bool
) -> Span | None:
    mend_of = unpacking(mend_of) if unpack else mend_of and keeping_packed(mend_of)
    size, start, span = source.stat().st_size, start_of(source), None
    with source.open('rb') as old, Output(target) as new:
        if mend_of and start.startswith(mcap.MAGIC):
            span = McapCopy(old, new, mend_of, unpacks=unpack).run(lambda offset: progress(offset / size))
        elif mend_of and start.startswith(ros1.MAGIC):
            span = Ros1Copy(old, new, mend_of).run(lambda offset: progress(offset / size))
        else:
            while piece := old.read(STEP_BYTES):
                new.write(piece)
                progress(new.size / size / (2 if mend_of else 1))
        new.flush()
    if mend_of and start.startswith(SQLITE_MAGIC):
        span = sqlite.update(target, mend_of, lambda share: progress((1 + share) / 2), unpacks=unpack)
    return span


def _through_plain_file(
    source: Path, target: Path, mend_of: MendOf | None, progress: Progress, *, unpack: bool
) -> Span | None:
    plain, mended = (target.with_name(f'.{name}') for name in ('plain', 'mended'))
    with source.open('rb') as old, plain.open('xb') as new:
        new.writelines(inflate_stream('zstd', old))
    span = _copy(plain, target if unpack else mended, mend_of, progress, unpack=unpack)
    plain.unlink()
    if not unpack:
        with mended.open('rb') as old, target.open('xb') as new:
            zstd_compressor().copy_stream(old, new, mended.stat().st_size)
        mended.unlink()
    return span


@contextmanager
def _naming_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        why = error if type(error) is ValueError else 'a record or an index is wrong'
        raise BagError(f'{path} is damaged: {why}') from None
