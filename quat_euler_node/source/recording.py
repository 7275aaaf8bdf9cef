"""A recording of any format, in one file or many, as topics and batches in time order."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common.errors import Warn
from ..common.text import printable
from .batch import Batch, Span, Storage, Topic, gather
from .compression import ZSTD_MAGIC, inflate_message
from .files import open_storage, storage_files
from .limits import MAX_MESSAGE_BYTES, outsized_message
from .log.hints import Hints
from .problems import Damage, reading_files_of, reworded, unreadable

# Batches are joined to this size, so that numpy's cost per call does not matter.
_BATCH_BYTES = 6 << 20
# Batches that overlap in time are joined and sorted, up to this size.
_SORTING_BYTES = 16 << 20
_MAX_WARNINGS = 20


@contextmanager
def open_recording(path: Path, warn: Warn, hints: Hints | None = None) -> Iterator['Recording']:
    with ExitStack() as folders:

        def scratch() -> Path:
            from tempfile import TemporaryDirectory

            return Path(folders.enter_context(TemporaryDirectory(prefix='quat_euler_')))

        with reading_files_of(path):
            recording = Recording(path, hints or Hints(), warn, scratch)
        yield recording


class Recording:
    def __init__(self, path: Path, hints: Hints, warn: Warn, scratch: Callable[[], Path]) -> None:
        self.path = path
        self.warnings: list[str] = []
        self._show_warning, self._is_damaged = warn, False
        self.files = storage_files(path, self.warn)
        self._storages: list[Storage] = []
        problems = {}
        for file in self.files:
            try:
                self._storages.append(open_storage(file, hints, self._warner(file), scratch))
            except ValueError as error:
                problems[file] = str(error)
        if not self._storages:
            raise unreadable(path, problems)
        for file, problem in problems.items():
            self.warn(Damage(f'cannot read {file}: {problem}', '. Going on without it'))
        # How a log's columns were read.
        self.notes: list[str] = [note for each in self._storages for note in getattr(each, 'notes', ())]
        if hints and not self.notes:
            self.warn(f'--columns, --time-unit and --rate are for text logs, and {path.name} is none.')
        self._storages.sort(key=lambda storage: storage.start_ns or 0)
        starts = [storage.start_ns for storage in self._storages if storage.start_ns is not None]
        self.start_ns = min(starts, default=0)
        # Of equal topics, keep one that carries a definition.
        every_topic = [topic for storage in self._storages for topic in storage.topics.values()]
        distinct = dict.fromkeys(sorted(every_topic, key=lambda topic: not topic.definition))
        self.topics: list[Topic] = sorted(distinct, key=lambda topic: topic.name)

    def warn(self, warning: str) -> None:
        # However much else there is to say, the loss of data must be heard of.
        if isinstance(warning, Damage) and not self._is_damaged:
            self._is_damaged = True
        elif len(self.warnings) >= _MAX_WARNINGS:
            warning = 'further warnings are left out.'
        if (text := printable(warning)) not in self.warnings:
            self.warnings.append(text)
            self._show_warning(reworded(warning, printable))

    def _warner(self, file: Path) -> Warn:
        return lambda warning: self.warn(reworded(warning, lambda text: f'{file.name}: {text}'))

    def batches(
        self, topic_ids: Collection[int], span: Span, progress: Callable[[float], None]
    ) -> Iterator[Batch]:
        """The messages of these topics, which are identified by their place in `topics`."""
        with reading_files_of(self.path):
            yield from _in_time_order(self._stored_batches(topic_ids, span, progress))

    def _stored_batches(
        self, topic_ids: Collection[int], span: Span, progress: Callable[[float], None]
    ) -> Iterator[Batch]:
        wanted = {self.topics[topic_id]: topic_id for topic_id in topic_ids}
        for number, storage in enumerate(self._storages):
            ids = {own: wanted[topic] for own, topic in storage.topics.items() if topic in wanted}
            for batch, share in storage.batches(ids, span) if ids else ():
                progress((number + share) / len(self._storages))
                renamed = np.full(len(batch), -1)
                for own, topic_id in ids.items():
                    renamed[batch.topic_id == own] = topic_id
                keep = (renamed >= 0) & (batch.recorded_ns >= span.first_ns)
                keep &= batch.recorded_ns <= span.last_ns
                if keep.any():
                    kept = replace(batch, topic_id=renamed)
                    yield from self._decompressed((kept if keep.all() else kept[keep]).compacted())

    def _decompressed(self, batch: Batch) -> Iterator[Batch]:
        """Undo rosbag2's compression of single messages. CDR never starts like zstd, so the bytes tell."""
        magic = int.from_bytes(ZSTD_MAGIC, 'little')
        if not (gather(batch.data, batch.start[batch.size >= 4], '<u4') == magic).any():
            yield batch
            return
        kept: dict[int, bytes] = {}
        size = 0
        for row, stored in enumerate(batch.messages()):
            message: bytes | None = stored
            if stored.startswith(ZSTD_MAGIC):
                with suppress(ValueError):  # left as it is, it counts as malformed
                    message = inflate_message(stored, MAX_MESSAGE_BYTES)
            if message is None:
                # As plain text: the file itself was read whole, so it is not damaged.
                self.warn(str(outsized_message(self.topics[batch.topic_id[row]].name)))
            else:
                kept[row] = message
                size += len(message)
            if kept and (size >= _BATCH_BYTES or row == len(batch) - 1):
                rows = list(kept)
                yield Batch.of(batch.topic_id[rows], batch.recorded_ns[rows], list(kept.values()))
                kept, size = {}, 0


def _in_time_order(batches: Iterable[Batch]) -> Iterator[Batch]:
    pending: list[Batch] = []
    size, latest_ns = 0, Span().first_ns
    for batch in batches:
        overlaps = batch.recorded_ns.min() < latest_ns
        if size >= (_SORTING_BYTES if overlaps else _BATCH_BYTES):
            yield _sorted(pending)
            pending, size, latest_ns = [], 0, Span().first_ns
        pending.append(batch)
        size += len(batch.data) + 32 * len(batch)
        latest_ns = max(latest_ns, int(batch.recorded_ns.max()))
    if pending:
        yield _sorted(pending)


def _sorted(batches: list[Batch]) -> Batch:
    batch = Batch.joined(batches)
    times = batch.recorded_ns
    return batch if (times[1:] >= times[:-1]).all() else batch[np.argsort(times, kind='stable')]
