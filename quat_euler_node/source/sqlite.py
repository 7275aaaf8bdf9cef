"""Reads rosbag2's sqlite3 files, whole or damaged, without ever writing beside them."""

import sqlite3
import struct
from collections.abc import Callable, Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..common.text import ros2_type_name
from .batch import Batch, Span, Topic
from .limits import MAX_MESSAGE_BYTES, outsized_message
from .problems import USING_THE_REST, Damage, WarnOfDamage, needing_room_for

# SQLite knows a length without loading the bytes. In place of an outsized message comes a number.
_DATA = f'CASE WHEN length(data) > {MAX_MESSAGE_BYTES} THEN {MAX_MESSAGE_BYTES} ELSE data END'
_BATCH_BYTES = 2 << 20
_MAX_ROWS = 8192
# Of https://sqlite.org/fileformat.html: the page size, the change counter, the page count, and the change
# that the count is valid for.
_HEADER = struct.Struct('>16xH6xII60xI')
_OVERFLOW_PAGE, _LEAF_PAGE = 0, 13
_CELL_BYTES, _ROW_BYTES = 35, 24  # at most: what a page needs beside a row, and a row beside its message


class SqliteFile:
    def __init__(self, path: Path, warn: WarnOfDamage, scratch: Callable[[], Path]) -> None:
        self._warn = warn
        self._page_size, self._torn_page = 0, b''
        self._uri = f'{path.absolute().as_uri()}?mode=ro&immutable=1'
        journals = [Path(f'{path}-{kind}') for kind in ('wal', 'journal')]
        if journals := [journal for journal in journals if journal.is_file() and journal.stat().st_size]:
            # The newest messages are in the journal. Applying it writes, so that happens on a copy.
            warn(Damage('not closed by its recorder: cut off, or still being written', USING_THE_REST))
            from shutil import copyfile

            with needing_room_for(path):
                folder = scratch()
                for original in (path, *journals):
                    copyfile(original, folder / original.name)
            self._uri = (folder / path.name).as_uri()
        try:
            with closing(self._connect()) as database:
                self.topics = _topics(database)
                if not journals:
                    self._check_size(path)
                self.start_ns = self._start_ns(database)
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise ValueError(f'it is not a readable rosbag2 database ({error})') from None

    def _check_size(self, path: Path) -> None:
        """SQLite fills a page that is cut short with zeros, and says nothing."""
        with path.open('rb') as file:
            page_size, change, pages, counted_at = _HEADER.unpack(file.read(_HEADER.size))
            self._page_size = 1 << 16 if page_size == 1 else page_size
            whole, rest = divmod(size := file.seek(0, 2), self._page_size)
            if whole < (pages := pages if pages and change == counted_at else whole + bool(rest)):
                stated = pages * self._page_size
                self._warn(Damage(f'cut off or damaged: it has {size:,} of {stated:,} bytes', USING_THE_REST))
                file.seek(size - rest)
                self._torn_page = file.read(rest)

    def _connect(self) -> sqlite3.Connection:
        database = sqlite3.connect(self._uri, uri=True)
        # Without this, SQLite refuses a file that is shorter than its header says. It changes nothing.
        database.execute('PRAGMA writable_schema = ON')
        database.text_factory = lambda text: text.decode(errors='replace')
        return database

    def _by_index(self, database: sqlite3.Connection, query: str) -> sqlite3.Cursor:
        if self._torn_page:  # it may be one of the index, which would then give wrong times
            raise sqlite3.DatabaseError
        return database.execute(query)

    def _start_ns(self, database: sqlite3.Connection) -> int | None:
        try:
            start = self._by_index(database, 'SELECT min(timestamp) FROM messages').fetchone()[0]
        except sqlite3.OperationalError:
            raise
        except sqlite3.DatabaseError:
            start = min((row[1] for row in self._salvage(database, '1', 'NULL')), default=None)
        return start if isinstance(start, int) else None

    def batches(self, topic_ids: Collection[int], span: Span) -> Iterator[tuple[Batch, float]]:
        condition = f'topic_id IN ({", ".join(str(int(topic_id)) for topic_id in topic_ids)})'
        if span != Span():
            condition += f' AND +timestamp BETWEEN {span.first_ns} AND {span.last_ns}'
        with closing(self._connect()) as database:
            first, last = self.start_ns or 0, 0
            with suppress(sqlite3.DatabaseError, TypeError, ValueError):
                last = int(database.execute('SELECT max(timestamp) FROM messages').fetchone()[0])
            for batch in self._read(database, condition, list(topic_ids)):
                if batch:
                    yield batch, min(1.0, (int(batch.recorded_ns[-1]) - first) / max(last - first, 1))

    def _read(self, database: sqlite3.Connection, condition: str, topic_ids: list[int]) -> Iterator[Batch]:
        # Each column costs a fifth of the reading time, and with one topic its id is known.
        columns = f'timestamp, {_DATA}' + ('' if len(topic_ids) == 1 else ', topic_id')
        query = f'SELECT {columns} FROM messages WHERE {condition} ORDER BY timestamp, id'
        count, latest_ns, seen_at_latest = 4, -(2**63), 0
        try:
            cursor = self._by_index(database, query)
            while rows := cursor.fetchmany(count):
                yield (batch := self._batch(rows, topic_ids[0]))
                count = max(1, min(_MAX_ROWS, 4 * count, _BATCH_BYTES * len(rows) // (len(batch.data) + 1)))
                if batch:
                    earlier = seen_at_latest if batch.recorded_ns[-1] == latest_ns else 0
                    latest_ns = int(batch.recorded_ns[-1])
                    seen_at_latest = earlier + int((batch.recorded_ns == latest_ns).sum())
        except sqlite3.DatabaseError:
            rows = []
            condition += f' AND +timestamp >= {latest_ns} AND NOT ({self._torn_row(database, condition)})'
            for row in self._salvage(database, condition, _DATA):
                if row[1] == latest_ns and seen_at_latest:
                    seen_at_latest -= 1
                    continue
                rows.append(row[1:])
                if len(rows) >= count:
                    yield self._batch(rows, topic_ids[0])
                    rows = []
            yield self._batch(rows, topic_ids[0])

    def _torn_row(self, database: sqlite3.Connection, condition: str) -> str:
        """The condition for the message that the cut goes through, whose end would read as zeros."""
        page = self._torn_page
        if page and page[0] == _LEAF_PAGE and (row := _last_row_of(page)):
            row_id, size = row  # the size tells it from a row of another table
            return f'id = {row_id} AND length(data) BETWEEN {size - _ROW_BYTES} AND {size}'
        if page and page[0] == _OVERFLOW_PAGE:  # the end of the latest message that no single page holds
            large = f'{condition} AND length(data) > {self._page_size - _CELL_BYTES - _ROW_BYTES}'
            return f'id = {max((row[0] for row in self._salvage(database, large, "NULL")), default=-1)}'
        return '0'

    def _salvage(self, database: sqlite3.Connection, condition: str, data: str) -> Iterator[tuple[Any, ...]]:
        """Rows in the order they were written, without the index, stepping over unreadable pages."""
        if not self._torn_page:
            self._warn(Damage('cut off or damaged: some pages are unreadable', USING_THE_REST))
        condition += " AND typeof(timestamp) = 'integer'"
        # One row a query: the sqlite3 module reads ahead, and would lose the row before each bad page.
        query = f'SELECT id, timestamp, {data}, topic_id FROM messages WHERE id >= ? AND {condition}'
        query += ' ORDER BY id LIMIT 1'
        position, failures = 0, 0
        while position < 2**40:
            try:
                row = database.execute(query, [position]).fetchone()
            except sqlite3.DatabaseError:
                position += 1 << (failures // 64)
                failures += 1
                continue
            if row is None:
                return
            if row[0] >= position:  # a damaged page can lead back
                yield row
            position, failures = max(row[0], position) + 1, 0

    def _batch(self, rows: list[tuple[Any, ...]], only_topic: int) -> Batch:
        try:
            ids = [row[2] for row in rows] if rows and len(rows[0]) > 2 else np.full(len(rows), only_topic)
            return Batch.of(ids, [row[0] for row in rows], [row[1] for row in rows])
        except (TypeError, ValueError, OverflowError):
            for row in rows:
                topic = self.topics.get(row[2] if len(row) > 2 else only_topic)
                if topic and row[1] == MAX_MESSAGE_BYTES:
                    self._warn(outsized_message(topic.name))
                elif (type(row[0]), type(row[1])) != (int, bytes):
                    self._warn(Damage('skipped rows that are no messages'))
            return self._batch(
                [row for row in rows if (type(row[0]), type(row[1])) == (int, bytes)], only_topic
            )


def _last_row_of(page: bytes) -> tuple[int, int] | None:
    """The id and size of the last row that starts in what is left of a table's page, unless it is whole."""
    count = int.from_bytes(page[3:5], 'big')
    starts = [int.from_bytes(page[at : at + 2], 'big') for at in range(8, min(8 + 2 * count, len(page)), 2)]
    if len(page) in starts or not (start := max((at for at in starts if at < len(page)), default=0)):
        return None
    numbers = [0]
    for byte in page[start : start + 18]:  # two numbers, with seven bits in each byte
        numbers[-1] = numbers[-1] << 7 | byte & 127
        numbers += [0] * (byte < 128)
    return (numbers[1], numbers[0]) if numbers[2:] else None


def _topics(database: sqlite3.Connection) -> dict[int, Topic]:
    definitions = {}
    with suppress(sqlite3.DatabaseError):  # bags before Iron have no such table
        definitions = dict(
            database.execute('SELECT topic_type, encoded_message_definition FROM message_definitions')
        )
    rows = database.execute('SELECT id, name, type, serialization_format FROM topics')
    return {
        topic_id: Topic(str(name), ros2_type_name(str(kind)), str(encoding), str(definitions.get(kind, '')))
        for topic_id, name, kind, encoding in rows
    }
