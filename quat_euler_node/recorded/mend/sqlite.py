"""Replaces messages in a copy of a rosbag2 sqlite3 file, which so keeps its own release's schema."""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from ...common.text import ros2_type_name
from ...source.batch import Topic
from .splice import MendOf

_ROWS = 2000


def update(path: Path, mend_of: MendOf, progress: Callable[[float], None]) -> None:
    """Raises OSError if it cannot be written, and ValueError if it is damaged."""
    try:
        with closing(sqlite3.connect(path)) as database:
            _update(database, mend_of, progress)
    except sqlite3.Error as error:
        raise (OSError if isinstance(error, sqlite3.OperationalError) else ValueError)(str(error)) from None


def _update(database: sqlite3.Connection, mend_of: MendOf, progress: Callable[[float], None]) -> None:
    database.text_factory = lambda text: text.decode(errors='replace')
    topics = database.execute('SELECT id, name, type, serialization_format FROM topics')
    mends = {
        topic_id: mend
        for topic_id, name, kind, encoding in topics.fetchall()
        if (mend := mend_of(Topic(str(name), ros2_type_name(str(kind)), str(encoding))))
    }
    if not mends:
        return
    database.executescript('PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF')  # it is only a draft
    first, last = database.execute('SELECT ifnull(min(id), 1), ifnull(max(id), 0) FROM messages').fetchone()
    query = 'SELECT id, topic_id, timestamp, data FROM messages WHERE id > ? AND topic_id IN '
    query += f'({", ".join(map(str, map(int, mends)))}) ORDER BY id LIMIT {_ROWS}'
    done = first - 1
    while rows := database.execute(query, [done]).fetchall():
        new = [(mends[topic_id](recorded_ns, data), row) for row, topic_id, recorded_ns, data in rows]
        database.executemany(
            'DELETE FROM messages WHERE id = ?', [[row] for data, row in new if data is None]
        )
        database.executemany('UPDATE messages SET data = ? WHERE id = ?', new)
        done = rows[-1][0]
        progress((done - first + 1) / (last - first + 1))
    database.commit()
