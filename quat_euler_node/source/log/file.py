"""A text log as topics and batches, with each bad row counted by its line."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...common.errors import Warn
from ...common.text import counted
from ..batch import LOG_ENCODING, LOG_ROW, UNTIMED_LOG_ENCODING, Batch, Span, Topic
from ..limits import MAX_LOG_SERIES
from ..problems import USING_THE_START, Damage
from .clock import Timekeeper
from .delimited import Delimited
from .documents import Documents, are_documents
from .hints import Hints
from .lines import PAST_LIMIT, blocks_of, encoding_of
from .names import words_of
from .plot import Plot, is_plot
from .rows import RowMaker
from .series import LogSeries, choose_series
from .table import Table

# Where rows of several sensors alternate, such a column says whose each is.
_KEY = re.compile(
    r'(?:.* )?child frame id|(?:device|sensor|imu|(?:rigid )?body|segment|tracker|object|subject|topic|node)'
    r'(?: (?:name|id|no|num\w*|address))?(?: \W+)?|name|device name.*'
)
_MOST_LINES = 5


class NoLog(ValueError):
    """It is not text, or has no rows of numbers."""


class LogFile:
    def __init__(self, path: Path, stem: str, hints: Hints, warn: Warn) -> None:
        self._warn, self._table = warn, _table(path)
        names, series = choose_series(self._table, hints, warn)
        self._key, keys = self._keys(names)
        self._series = [(each, key) for each in series for key in keys][:MAX_LOG_SERIES]
        self.topics: dict[int, Topic] = {}
        for number, (each, key) in enumerate(self._series):
            name = _topic_name('/'.join(filter(None, [key, each.name])) or stem)
            name += f'_{number}' * any(topic.name == name for topic in self.topics.values())
            self.topics[number] = Topic(
                name, each.type, LOG_ENCODING if each.recorded else UNTIMED_LOG_ENCODING
            )
        self.notes = [
            f'{self.topics[number].name}: {each.words}'
            + f'; the rows with {key} in {names[self._key or 0]}' * bool(key)
            for number, (each, key) in enumerate(self._series)
        ]
        if not all(each.recorded for each in series):
            warn('it has no times, so its stamps are 0 and its motion is not checked. --rate gives it some.')
        self.start_ns: int | None = min(map(self._first_time, series))

    def _first_time(self, series: LogSeries) -> int:
        if not series.recorded:
            return 0
        return int(Timekeeper(series.recorded).times(*series.recorded.raw(self._table.sample), 0)[0])

    def _keys(self, names: Sequence[str]) -> tuple[int | None, list[str | None]]:
        for column in (column for column, name in enumerate(names) if _KEY.fullmatch(words_of(name))):
            keys: dict[str | None, None] = {}
            for block in self._table.blocks([column]):
                keys |= dict.fromkeys(filter(None, map(str.strip, dict.fromkeys(block.cells[column]))))
                if len(keys) > MAX_LOG_SERIES:
                    self._warn(f'{names[column]} has more than {MAX_LOG_SERIES} values, and is passed over.')
                    break
            keys.pop('?', None)
            if 1 < len(keys) <= MAX_LOG_SERIES:
                return column, list(keys)
        return None, [None]

    def batches(self, topic_ids: Collection[int], span: Span) -> Iterator[tuple[Batch, float]]:
        makers = {n: RowMaker(*self._series[n], self._key, self.start_ns or 0) for n in topic_ids}
        columns = {column for n in topic_ids for column in self._series[n][0].columns}
        if self._key is not None:
            columns.add(self._key)
        bad_lines: list[int] = []
        bad_count = 0
        try:
            for block in self._table.blocks(sorted(columns)):
                parts = [maker.rows(block) for maker in makers.values()]
                lines = np.unique(np.concatenate([part.bad_lines for part in parts]))
                bad_count, bad_lines = bad_count + len(lines), (bad_lines + lines.tolist())[:_MOST_LINES]
                for line in block.overlong:
                    self._warn(Damage(f'line {line:,} is {PAST_LIMIT}'))
                recorded_ns = np.concatenate([part.recorded_ns for part in parts])
                ids = np.repeat(list(makers), [len(part.rows) for part in parts])
                size = np.full(len(ids), LOG_ROW.itemsize)
                data = b''.join(part.rows.tobytes() for part in parts)
                yield Batch(data, ids, size.cumsum() - size, size, recorded_ns), block.share
        except ValueError as error:
            self._warn(Damage(str(error), USING_THE_START))
        if bad_count:
            where = ', '.join(map(str, bad_lines)) + ' and later' * (bad_count > _MOST_LINES)
            self._warn(Damage(f'{counted(bad_count, "bad row")} left out, at line {where}'))
        if empty := [self.topics[n].name for n, maker in makers.items() if not maker.count]:
            self._warn(f'the quaternion of {", ".join(empty[:_MOST_LINES])} is empty in every row.')


def has_quaternion(path: Path, hints: Hints) -> bool:
    try:
        # Whether its times can be read is not the question.
        _, series = choose_series(_table(path), replace(hints, rate=1.0), lambda text: None)
    except (OSError, ValueError):
        return False
    return any(each.quaternion for each in series)


def _table(path: Path) -> Table:
    if not (encoding := encoding_of(path)):
        raise NoLog
    read = partial(blocks_of, path, encoding)
    with closing(read()) as blocks:
        first = next(blocks, None)
    try:
        if not first:
            raise NoLog
        table: Table = Documents(read, first) if are_documents(first.lines) else Delimited(read, first)
    except ValueError:
        raise NoLog from None
    if not len(table.sample.lines):
        raise NoLog
    return Plot(table) if is_plot(table.names) else table


def _topic_name(text: str) -> str:
    """As ROS would allow it, so that a parameter file can name it."""
    parts = ['_'.join(re.findall(r'[^\W_]+', part)) for part in text.split('/')]
    return '/' + ('/'.join('log_' * part[0].isdigit() + part for part in parts if part) or 'log')
