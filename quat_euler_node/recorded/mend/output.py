"""Writes a file from a thread, so that the next chunk is mended meanwhile."""

import os
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

Pieces = Sequence[bytes | bytearray | memoryview]
STEP_BYTES = 4 << 20
_MOST_PIECES = 1024  # that one system call takes


class Output(ExitStack):
    """A new file, which is complete after `flush`. A piece must not change once it is given."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._file = self.enter_context(path.open('xb', buffering=0)).fileno()
        self._thread = self.enter_context(ThreadPoolExecutor(1))
        self._writing: Future[None] | None = None
        self._pieces: list[bytes | bytearray | memoryview] = []
        self.size = self._sent = 0

    def write(self, *pieces: bytes | bytearray | memoryview) -> None:
        """To join them would copy each picture."""
        self._pieces += pieces
        self.size += sum(map(len, pieces))
        if self.size - self._sent >= STEP_BYTES:
            self._send()

    def flush(self) -> None:
        self._send()
        self._wait()

    def overwrite(self, offset: int, *pieces: bytes) -> None:
        self.flush()
        self._write(offset, pieces)

    def _wait(self) -> None:
        if self._writing:
            self._writing.result()

    def _send(self) -> None:
        self._wait()
        self._writing = self._thread.submit(self._write, self._sent, self._pieces)
        self._pieces, self._sent = [], self.size

    def _write(self, offset: int, pieces: Pieces) -> None:
        # In one call, because after each the thread has to wait for the interpreter.
        pieces = [b''.join(pieces)] if len(pieces) > _MOST_PIECES else pieces
        size = sum(map(len, pieces))
        os.lseek(self._file, offset, os.SEEK_SET)
        done = os.writev(self._file, pieces) if size else 0
        while done < size:  # a full disk takes a part, and only then says so
            done += os.write(self._file, b''.join(pieces)[done:])
        # This starts the disk's work now, so that the final fsync has little left to wait for.
        if size >= STEP_BYTES and hasattr(os, 'posix_fadvise'):
            os.posix_fadvise(self._file, offset, size, os.POSIX_FADV_DONTNEED)
