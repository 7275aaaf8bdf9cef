"""Replaces messages in a copy of a rosbag2 sqlite3 file, which so keeps its own release's schema."""

import sqlite3
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from pathlib import Path

from ...common.text import ros2_type_name
from ...source.batch import Span, Topic
from .metadata import without_compression
from .splice import Mend, MendOf

_BYTES = 1 << 20  # of messages that are held at once


def first_message(path: Path) -> bytes:
    """Its start; empty if there is none."""
    uri = f'{path.absolute().as_uri()}?mode=ro&immutable=1'
    with suppress(sqlite3.Error), closing(sqlite3.connect(uri, uri=True)) as database:
        for (start,) in database.execute('SELECT CAST(substr(data, 1, 16) AS BLOB) FROM messages LIMIT 1'):
            return start or b''
    return b''


def update(path: Path, mend_of: MendOf, progress: Callable[[float], None], *, unpacks: bool) -> Span | None:
    """The span of what it then holds. Raises OSError if it cannot be written, ValueError if it is damaged."""
    try:
        with closing(sqlite3.connect(path)) as database:
            database.text_factory = lambda text: text.decode(errors='replace')
            topics = database.execute('SELECT id, name, type, serialization_format FROM topics')
            mends = {
                topic_id: mend
                for topic_id, name, kind, encoding in topics.fetchall()
                if (mend := mend_of(Topic(str(name), ros2_type_name(str(kind)), str(encoding))))
            }
            if mends:
                database.executescript('PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF')  # a draft
                _replace(database, mends, progress)
            if unpacks and database.execute("SELECT 1 FROM sqlite_master WHERE name = 'metadata'").fetchall():
                database.create_function('plain', 1, lambda text: without_compression(text.encode()).decode())
                database.execute('UPDATE metadata SET metadata = plain(metadata)')
            database.commit()
            return _span(database, 'timestamp')
    except sqlite3.Error as error:
        raise (OSError if isinstance(error, sqlite3.OperationalError) else ValueError)(str(error)) from None


def _span(database: sqlite3.Connection, column: str) -> Span | None:
    # Asked for together, they would be found without the index.
    first, last = (
        database.execute(f'SELECT {end}({column}) FROM messages').fetchone()[0] for end in ('min', 'max')
    )
    return None if first is None else Span(first, last)


def _replace(
    database: sqlite3.Connection, mends: Mapping[int, Mend], progress: Callable[[float], None]
) -> None:
    first, last = _span(database, 'id') or (1, 0)
    query = "SELECT id, topic_id, timestamp, data FROM messages WHERE id > ? AND typeof(data) = 'blob' "
    query += f'AND topic_id IN ({", ".join(map(str, map(int, mends)))}) ORDER BY id'
    done = first - 1
    while done < last:
        new, size = [], 0
        with closing(database.execute(query, [done])) as rows:
            done = last
            for row, topic_id, recorded_ns, old in rows:
                if (data := mends[topic_id](recorded_ns, old)) is not old:
                    new.append((data, row))
                if (size := size + len(data or old)) > _BYTES:
                    done = row
                    break
        database.executemany(
            'DELETE FROM messages WHERE id = ?', [[row] for data, row in new if data is None]
        )
        database.executemany('UPDATE messages SET data = ? WHERE id = ?', new)
        progress((done - first + 1) / (last - first + 1))
