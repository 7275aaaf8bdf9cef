"""The rows of many recordings, worst first, and what recurs: as text, JSON, CSV and an HTML index."""

import json
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from ...common.cells import text_cell
from ...common.drafts import Drafts, blaming
from ...common.errors import CommandError, needing_extra
from ...common.text import STDOUT, as_flags, as_parameters, counted, printable
from ..bag import Request, command, options_line, reading_flags, unused_name
from .row import EMPTY, FAIL, PASS, RESULTS, UNREADABLE, Row

SUFFIXES = ('.csv', '.html')
_MOST_RECURRING, _LONGEST_WHY, _PATH_COLUMN = 20, 160, 50


class Summary:
    def __init__(
        self,
        rows: Sequence[Row],
        unchecked: Sequence[Path],
        passed_over: Sequence[Path],
        like: Request,
        stopped_by: CommandError | None,
    ) -> None:
        self.stopped_by = stopped_by  # why some are unchecked, if not for Ctrl-C
        self.rows = sorted(
            rows, key=lambda row: (RESULTS.index(row.result), -row.errors, -len(row.faults), row.path)
        )
        self.unchecked, self._like, self._options = unchecked, like, like.settings.options
        self._passed_over = passed_over
        self._counts = Counter(row.result for row in rows)
        faults = Counter(fault for row in self.rows for fault in row.faults)
        self._recurring = [(*fault, count) for fault, count in faults.most_common() if count > 1]

    @property
    def fails(self) -> bool:
        return bool(self._counts[FAIL] or self._counts[UNREADABLE])

    @property
    def has_checked(self) -> bool:
        return bool(self._counts[FAIL] or self._counts[PASS])

    def _totals(self) -> str:
        words = {FAIL: 'failed', UNREADABLE: 'unreadable', PASS: 'passed', EMPTY: 'without orientations'}
        parts = [f'{self._counts[each]:,} {word}' for each, word in words.items() if self._counts[each]]
        parts += [f'{len(self.unchecked):,} not checked'] * bool(self.unchecked)
        return f'{counted(len(self.rows) + len(self.unchecked), "recording")}: {", ".join(parts)}.'

    def _recurring_lines(self) -> list[str]:
        return [
            f'{code} on {name} in {count:,} of {len(self.rows):,}'
            for code, name, count in self._recurring[:_MOST_RECURRING]
        ]

    def as_text(self) -> str:
        width = min(max((len(row.path) for row in self.rows), default=0), _PATH_COLUMN)
        labels = [row.result.upper() if row.result in (FAIL, UNREADABLE) else row.result for row in self.rows]
        indent = max(map(len, labels), default=0)
        table = [
            f'{label:<{indent}}  {row.path:<{width}}  {_short(row.why)}'.rstrip()
            for label, row in zip(labels, self.rows, strict=True)
        ]
        parts = table, self._recurring_lines(), [self._totals()]
        return '\n\n'.join('\n'.join(map(printable, part)) for part in parts if part)

    def as_json(self) -> str:
        keys = ('path', 'result', 'why', 'series', 'warnings')
        data = {
            'options': asdict(self._options),
            'recordings': [{key: getattr(row, key) for key in keys} for row in self.rows],
            'recurring': [
                dict(zip(('code', 'topic', 'recordings'), each, strict=True)) for each in self._recurring
            ],
            'not_checked': list(map(str, self.unchecked)),
        }
        return json.dumps(data, indent=2, allow_nan=False)

    def _as_csv(self) -> bytes:
        lines = [b'path,result,findings,fix,why,robot_fix,measured']
        for row in self.rows:
            findings = '; '.join(f'{code} on {name}' for code, name in row.faults)
            fixes = '; '.join(
                f'{each["topic"]}: {as_flags(each["fix"])}' for each in row.series if each['fix']
            )
            robot = '; '.join(
                f'{each["topic"]}: {as_parameters(each["robot_fix"])}'
                for each in row.series
                if each['robot_fix']
            )
            numbers = ' | '.join(f'{name} {text}' for name, text in row.numbers.items() if text)
            cells = row.path, row.result, findings, fixes, '' if findings else row.why, robot, numbers
            lines.append(b','.join(map(text_cell, cells)))
        lines += [text_cell(str(path)) + b',not checked,,,,,' for path in self.unchecked]
        return b'\n'.join([*lines, b''])

    def write_files(self, names: Sequence[str], *, everything: bool = False) -> None:
        with Drafts() as drafts:
            for name in names:
                with blaming(name):
                    if name == STDOUT:
                        sys.stdout.buffer.write(self._as_csv())
                    elif (draft := drafts.draft(name)).suffix == '.csv':
                        draft.write_bytes(self._as_csv())
                    else:
                        self._write_index(draft, everything)
            drafts.commit()

    def _write_index(self, path: Path, everything: bool) -> None:
        with needing_extra('report'):
            from ...show.report.render import write_page

        like, flags = self._like, reading_flags(self._like)
        write_page(
            path,
            'index.html',
            title=f'{counted(len(self.rows), "recording")} checked',
            totals=self._totals(),
            recurring=self._recurring_lines(),
            rows=self.rows,
            unchecked=[f'{each}: the run ended before its turn' for each in self.unchecked]
            + [f'{each}: no quaternion was found in it' for each in self._passed_over],
            facts=[('options', options_line(like))],
            flags=flags,
            is_partial=bool(like.topics) or like.start is not None or like.end is not None,
            everything=everything,
            command_for=lambda row: command(
                'check', replace(like, path=Path(row.path)), output=unused_name(row.stem, '.html')
            ),
        )


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_WHY else f'{text[:_LONGEST_WHY]}...'
