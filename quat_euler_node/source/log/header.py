"""The names of the columns, from the lines above the first row: one header row, or several."""

import re
from collections.abc import Callable

from .names import quaternion_groups
from .numbers import count_numbers

_MARKER = re.compile(r'^\s*(?:#+|//|%)\s*')
_MOST_ROWS = 8
# Rows of a motion-capture header that do not name the body.
_NOT_NAMES = ('id', 'type', 'parent')


def column_names(
    lines: list[str], separator: str, width: int, split: Callable[[str, str], list[str]]
) -> tuple[list[str], int]:
    """The names, or none without a header, and how many lines lie above the rows."""

    def cells_of(line: str) -> list[str]:
        line = _MARKER.sub('', line)
        cells = split(line, separator)
        # A header in a comment need not be separated as the rows are.
        others = (split(line, other) for other in (',', ';', '\t', ' '))
        return cells if len(cells) > 3 else next((each for each in others if len(each) == width), cells)

    filled = [number for number, line in enumerate(lines) if line.strip(' \t,;"')][-_MOST_ROWS:]
    rows = {number: cells_of(lines[number]) for number in filled}
    wide = [n for n in filled if sum(map(bool, rows[n])) > 1 and count_numbers(rows[n]) < 3]
    main = next((number for number in reversed(wide) if quaternion_groups(rows[number])), None)
    if main is None:
        main = next(
            (n for n in wide[-2:] if len(rows[n]) >= width - 1 and sum(map(bool, rows[n])) > width / 2), None
        )
    # Damaged rows before the first good one are rows all the same.
    damaged = (n for n in filled if n > (-1 if main is None else main) and not _MARKER.match(lines[n]))
    start = next((n for n in damaged if _is_damaged_row(rows[n])), len(lines))
    if main is None:
        return [], start
    names = rows[main]
    if separator == ' ':
        names = _with_units_joined(names)
        # With blanks between both words and names, only the count shows which is which.
        names = names[-width:] if len(names) > width and names[-width - 1].endswith(':') else names
        if len(names) != width:
            return [], start
    for number in (n for n in wide if main < n < start):
        units = rows[number] + [''] * len(names)
        names = [
            f'{name} [{unit.strip("[]()")}]' if unit else name
            for name, unit in zip(names, units, strict=False)
        ]
    number = main - 1
    while number in rows and _is_bare(rows[main]) and not _MARKER.match(lines[number]):
        names, number = _under_titles(names, rows[number]), number - 1
    return names, start


def _is_damaged_row(cells: list[str]) -> bool:
    count = count_numbers(cells)
    return count > max(2, len(cells) / 2) and [*filter(None, cells)] != list(map(str, range(count)))


def _with_units_joined(words: list[str]) -> list[str]:
    return re.findall(
        r'[^\s\[(]+(?:\s*(?:\[[^\]]*\]|\([^)]*\)))*', ' '.join(w.replace(' ', '_') for w in words)
    )


def _is_bare(names: list[str]) -> bool:
    """Whether the names need the titles above them, to tell one x from another."""
    filled = [name.lower() for name in names if name]
    return 'x' in filled or len(set(filled)) < len(filled)


def _under_titles(names: list[str], titles: list[str]) -> list[str]:
    """A title holds for the columns to its right, up to the next title."""
    first = next((title for title in titles if title), '')
    if not any(titles[1:]) or first.lower() in _NOT_NAMES or first.endswith(':'):
        return names
    joined, title = [], ''
    for name, own in zip(names, titles + [''] * len(names), strict=False):
        title = own or title
        is_component = bool(re.search(r'(^|[\W_q])[xyzw0-4](\s*[\[(].*)?$', name, re.IGNORECASE))
        joined.append(f'{title} {name}'.strip() if is_component else name or own)
    return joined
