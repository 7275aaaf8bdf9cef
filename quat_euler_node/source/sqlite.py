"""Reads rosbag2's sqlite3 files, whole or damaged, without ever writing beside them."""

import sqlite3
from collections.abc import Callable, Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..common.text import ros2_type_name
from .batch import Batch, Span, Topic
from .limits import MAX_MESSAGE_BYTES, outsized_message
from .problems import USING_THE_REST, Damage, WarnOfDamage

# SQLite knows a length without loading the bytes. In place of an outsized message comes a number.
_DATA = f'CASE WHEN length(data) > {MAX_MESSAGE_BYTES} THEN {MAX_MESSAGE_BYTES} ELSE data END'
_BATCH_BYTES = 2 << 20
_MAX_ROWS = 8192


class SqliteFile:
    def __init__(self, path: Path, warn: WarnOfDamage, scratch: Callable[[], Path]) -> None:
        self._warn = warn
        self._uri = f'{path.absolute().as_uri()}?mode=ro&immutable=1'
        journals = [Path(f'{path}-{kind}') for kind in ('wal', 'journal')]
        if journals := [journal for journal in journals if journal.is_file() and journal.stat().st_size]:
            # The newest messages are in the journal. Applying it writes, so that happens on a copy.
            warn(Damage('not closed by its recorder: cut off, or still being written', USING_THE_REST))
            from shutil import copyfile

            folder = scratch()
            for original in (path, *journals):
                copyfile(original, folder / original.name)
            self._uri = (folder / path.name).as_uri()
        try:
            with closing(self._connect()) as database:
                self.topics = _topics(database)
                self.start_ns = self._start_ns(database)
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise ValueError(f'it is not a readable rosbag2 database ({error})') from None

    def _connect(self) -> sqlite3.Connection:
        database = sqlite3.connect(self._uri, uri=True)
        # Without this, SQLite refuses a file that is shorter than its header says. It changes nothing.
        database.execute('PRAGMA writable_schema = ON')
        database.text_factory = lambda text: text.decode(errors='replace')
        return database

    def _start_ns(self, database: sqlite3.Connection) -> int | None:
        try:
            start = database.execute('SELECT min(timestamp) FROM messages').fetchone()[0]
        except sqlite3.OperationalError:
            raise
        except sqlite3.DatabaseError:
            start = min((row[0] for row in self._salvage(database, '1')), default=None)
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
            cursor = database.execute(query)
            while rows := cursor.fetchmany(count):
                yield (batch := self._batch(rows, topic_ids[0]))
                count = max(1, min(_MAX_ROWS, 4 * count, _BATCH_BYTES * len(rows) // (len(batch.data) + 1)))
                if batch:
                    earlier = seen_at_latest if batch.recorded_ns[-1] == latest_ns else 0
                    latest_ns = int(batch.recorded_ns[-1])
                    seen_at_latest = earlier + int((batch.recorded_ns == latest_ns).sum())
        except sqlite3.DatabaseError:
            rows = []
            for row in self._salvage(database, f'{condition} AND +timestamp >= {latest_ns}'):
                if row[0] == latest_ns and seen_at_latest:
                    seen_at_latest -= 1
                    continue
                rows.append(row)
                if len(rows) >= count:
                    yield self._batch(rows, topic_ids[0])
                    rows = []
            yield self._batch(rows, topic_ids[0])

    def _salvage(self, database: sqlite3.Connection, condition: str) -> Iterator[tuple[Any, ...]]:
        """Rows in the order they were written, without the index, stepping over unreadable pages."""
        self._warn(Damage('cut off or damaged: some pages are unreadable', USING_THE_REST))
        condition += " AND typeof(timestamp) = 'integer'"
        # One row a query: the sqlite3 module reads ahead, and would lose the row before each bad page.
        query = f'SELECT id, timestamp, {_DATA}, topic_id FROM messages WHERE id >= ? AND {condition}'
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
            position, failures = max(row[0], position) + 1, 0
            yield row[1:]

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
