"""Decompression that survives a cut-off stream and never trusts a stated size."""

import bz2
from collections.abc import Iterator
from io import BytesIO
from typing import IO, Any

import lz4.frame
import zstandard

ZSTD_MAGIC = b'\x28\xb5\x2f\xfd'
# No real chunk or message comes near this; a larger length is damage.
MAX_RECORD_BYTES = 1 << 30
_STEP = 1 << 17
_OPENERS: dict[str, Any] = {
    'zstd': lambda stream: zstandard.ZstdDecompressor().stream_reader(stream, read_across_frames=True),
    'lz4': lz4.frame.open,
    'bz2': bz2.open,
}


def inflate_stream(kind: str, stream: IO[bytes]) -> Iterator[bytes]:
    """Pieces of the content, up to where a cut-off stream ends. Corrupt data raises ValueError."""
    if kind not in _OPENERS:
        raise ValueError(f'unknown compression {kind!r}')
    reader = _OPENERS[kind](stream)
    try:
        while piece := reader.read1(_STEP):
            yield piece
    except EOFError:
        return
    except (zstandard.ZstdError, RuntimeError, OSError) as error:
        raise ValueError(f'corrupt {kind} data') from error


def inflate(kind: str, data: bytes, limit: int = MAX_RECORD_BYTES) -> bytes:
    if kind in ('', 'none'):
        return data
    pieces, size = [], 0
    for piece in inflate_stream(kind, BytesIO(data)):
        pieces.append(piece)
        size += len(piece)
        if size > limit:
            raise ValueError(f'the {kind} data is larger than stated')
    return b''.join(pieces)
