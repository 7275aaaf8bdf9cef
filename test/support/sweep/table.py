"""Counts results, and lays them out."""

from collections import Counter, defaultdict

from .faults import FAULTS
from .scoring import FALSE_ALARM, HIDDEN, MENDED, MISSED, NAMED, QUIET, REPORTED, TWIN, UNDECIDABLE, WRONG_FIX

_COLUMNS = (QUIET, MENDED, NAMED, REPORTED, MISSED, UNDECIDABLE, TWIN, HIDDEN, FALSE_ALARM, WRONG_FIX)
SHORTFALLS = (WRONG_FIX, FALSE_ALARM, MISSED, REPORTED)


def share_found(results):
    """Mended or named, of the faults that the motion can show."""
    counts = Counter(outcome for r in results if r.case.faults for outcome in r.outcomes.values())
    found = counts[MENDED] + counts[NAMED]
    return found / max(1, found + sum(counts[outcome] for outcome in SHORTFALLS))


def lines_of(results, *outcomes):
    return [
        f'{outcome}: {result.case} ({", ".join(names)}) {result.said}'
        for outcome in outcomes
        for result in results
        if (names := [name for name, each in result.outcomes.items() if each == outcome])
    ]


def markdown(results):
    """A pair counts once for each of its faults."""
    rows, reasons = defaultdict(Counter), defaultdict(Counter)
    for result in results:
        for name, outcome in result.outcomes.items():
            rows[name][outcome] += 1
            if name in FAULTS:
                rows['all, in pairs' if len(result.outcomes) > 1 else 'all, singly'][outcome] += 1
            if outcome in (HIDDEN, UNDECIDABLE):
                reasons[name][result.reasons[name]] += 1
    lines = [['fault', *_COLUMNS, 'why not seen or decided'], ['---'] * (len(_COLUMNS) + 2)]
    for name in filter(rows.__contains__, ['healthy', *FAULTS, 'all, singly', 'all, in pairs']):
        why = '; '.join(f'{reason} ({count})' for reason, count in reasons[name].most_common())
        lines.append([name, *(str(rows[name][outcome] or '') for outcome in _COLUMNS), why])
    return '\n'.join(f'| {" | ".join(cells)} |' for cells in lines)
