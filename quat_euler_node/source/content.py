"""The records of one chunk as a stream, so that a chunk of any size needs little memory."""

import zlib
from typing import BinaryIO, NamedTuple

from .compression import inflate_stream, is_zstd_without_checksum

_STEP = 1 << 20


class Body(NamedTuple):
    """Where a chunk's records are stored, and what its header says of them."""

    offset: int
    stored_size: int  # as far as the file has it
    size: int  # unpacked; 0 if unknown
    compression: str = ''
    crc: int = 0  # 0 if there is none, or if the chunk is cut off


class Content:
    """An uncompressed chunk."""

    may_stop_early = False

    def __init__(self, file: BinaryIO, body: Body) -> None:
        self._file, self._body = file, body
        self.position = 0
        self._crc, self._checking = 0, bool(body.crc)

    def read(self, size: int) -> bytes:
        """About `size` bytes, and none only at the end."""
        data = self._next(size)
        self.position += len(data)
        if self._checking:
            self._crc = zlib.crc32(data, self._crc)
        return data

    def _next(self, size: int) -> bytes:
        self._file.seek(self._body.offset + self.position)
        return self._file.read(min(size, self._body.stored_size - self.position))

    def skip(self, size: int) -> bool:
        """Whether there was that much. This gives up the checksum, which needs every byte."""
        self._checking = False
        end = self.position + size
        self.position = min(end, self._body.stored_size)
        return self.position == end

    def verify(self) -> None:
        while self._checking and self.read(_STEP):
            pass
        if self._checking and self._crc != self._body.crc:
            raise ValueError('its checksum is wrong')


class PackedContent(Content):
    """A compressed chunk. One wrong byte can spoil all that follows, so its checksums are always checked."""

    def __init__(self, file: BinaryIO, body: Body, limit: int) -> None:
        super().__init__(file, body)
        self._limit, self._rest = limit, b''
        stored = body._replace(crc=0)
        self._pieces = inflate_stream(body.compression, Content(file, stored))
        self.may_stop_early = not body.crc and is_zstd_without_checksum(Content(file, stored).read(5))

    def _next(self, size: int) -> bytes:
        piece = self._rest or next(self._pieces, b'')
        if self.position + len(piece) > self._limit:
            raise ValueError(
                f'the {self._body.compression} data is larger than the {self._limit:,} bytes stated'
            )
        self._rest = piece[size:]
        return piece[:size]

    def skip(self, size: int) -> bool:
        while size and (piece := self.read(size)):
            size -= len(piece)
        return not size

    def verify(self) -> None:
        self.skip(self._limit + 1)
        super().verify()
