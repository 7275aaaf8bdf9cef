"""The work on one recording, wherever it runs, and the row that comes back."""

from dataclasses import dataclass, field
from typing import Any

from ...common.errors import BagError, CommandError, NoOrientations
from ...common.findings import Level
from ...show.plan import Step
from ...show.wording import measured_rows
from ...source.problems import OtherRecordings
from ..bag import Request, analyse, steps_for

FAIL, UNREADABLE, PASS, EMPTY = RESULTS = ('fail', 'unreadable', 'pass', 'no orientations')
_MOST_SERIES, _MOST_MOMENTS, _MOST_NAMED = 50, 20, 3


@dataclass
class Row:
    path: str
    result: str
    why: str = ''
    series: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: list[tuple[str, str]] = field(default_factory=list)  # the code and the series, the worst first
    errors: int = 0  # how many of them are worse than a warning
    numbers: dict[str, str] = field(default_factory=dict)  # what was measured of each series, in words
    steps: list[Step] = field(default_factory=list)
    failures: list[tuple[str, str]] = field(default_factory=list)  # the series, and what was seen
    stem: str = ''  # of the files that its commands write


def check_one(request: Request) -> Row:
    """Never raises: whatever goes wrong costs this row alone."""
    path = str(request.path)
    heard: list[str] = []
    try:
        analysis = analyse(request, heard.append)
    except NoOrientations:
        return Row(path, EMPTY)
    except CommandError as error:
        return Row(path, UNREADABLE, error.reason if isinstance(error, BagError) else str(error))
    except Exception as error:
        return Row(path, UNREADABLE, f'{type(error).__name__}: {error}')
    sources = sorted(analysis.sources, key=lambda report: not report.diagnosis.fails)[:_MOST_SERIES]
    series = [
        {'topic': each.name, 'type': each.type, 'valid': each.tally.valid, **each.diagnosis.as_data()}
        for each in sources
    ]
    for finding in (finding for each in series for finding in each['findings']):
        del finding['at_s'][_MOST_MOMENTS:]
    found = [
        (finding, each.name) for each in sources for finding in each.diagnosis.findings if finding.aspect
    ]
    found.sort(key=lambda pair: -pair[0].level)
    faults = list(dict.fromkeys((finding.code, name) for finding, name in found))
    names = list(dict.fromkeys(name for _, name in faults))
    why = '; '.join(
        f'{", ".join(code for code, own in faults if own == name)} on {name}' for name in names[:_MOST_NAMED]
    )
    why += f'; and {len(names) - _MOST_NAMED} more series' * (len(names) > _MOST_NAMED)
    errors = sum(finding.level > Level.WARN for finding, _ in found)
    warnings = [str(each) for each in heard if not isinstance(each, OtherRecordings)]  # those have rows
    why = why or ''.join(warnings[:1])
    numbers = {
        each.name: '; '.join(f'{row.label}: {row.text}' for row in measured_rows(each.diagnosis))
        for each in sources
    }
    steps = steps_for(analysis)
    failures = [(name, finding.what or finding.text) for finding, name in found]
    return Row(
        path, FAIL if faults else PASS, why, series, warnings, faults, errors, numbers, steps, failures
    )
