"""Puts faults into generated motion, real recordings, drives and robots, and counts what is made of them."""

import argparse
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from quat_euler_node import read_bag

from .measure import DATA, require

_ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(_ROOT / 'test'))

from support import drives, robots  # noqa: E402
from support.drives import scoring as drive_scoring  # noqa: E402
from support.robots import scoring as robot_scoring  # noqa: E402
from support.sweep import scoring, table  # noqa: E402
from support.sweep.cases import Case, sample  # noqa: E402

_GENERATED, _REAL, _DRIVES = 400, 100, 120  # cases in a round
_ROBOTS = len(robots.HEALTHY) + len(robots.FAULTS)
_PARTS = ('orientations', 'drives', 'robots')
Claims = list[tuple[bool, str]]


def run(rounds: int, only: str = '', seed: int = 0, parts: Sequence[str] = _PARTS) -> None:
    # All tables are printed before a false claim ends the run.
    claims = _orientations(rounds, only, seed) if 'orientations' in parts else []
    claims += _drives(rounds, only, seed) if 'drives' in parts else []
    claims += _robots(rounds, only, seed) if 'robots' in parts else []
    if not claims:
        raise SystemExit(f'no case matches {only!r}')
    for claim in claims:
        require(*claim)


def _orientations(rounds: int, only: str, seed: int) -> Claims:
    cases = sample(_GENERATED * rounds, seed)
    if DATA.is_dir():
        cases += sample(_REAL * rounds, seed, real=True)
    else:
        print('The public recordings are absent; QUAT_EULER_TEST_DATA names their folder.')
    cases = [case for case in cases if all(word in str(case) for word in only.split())]
    if not cases:
        return []
    started = time.process_time()
    with TemporaryDirectory() as folder:
        results = [scoring.run_case(case, Path(folder, 'case.mcap'), DATA) for case in cases]
    print(*table.lines_of(results, *reversed(table.SHORTFALLS)), '', table.markdown(results), sep='\n')
    print(f'\n{len(cases)} cases, {(time.process_time() - started) / len(cases) * 1000:.0f} ms of CPU each')
    share = table.share_found(results)
    print(f'{share:.1%} of the faults that can be shown are mended or named')
    return [
        (not table.lines_of(results, scoring.WRONG_FIX, scoring.FALSE_ALARM), 'no wrong fix, no false alarm'),
        (share >= 0.9 or not any(case.faults for case in cases), 'at least 90% are mended or named'),
    ]


def _drives(rounds: int, only: str, seed: int) -> Claims:
    ids = [
        each for each in drives.sample(_DRIVES * rounds, seed) if all(word in each for word in only.split())
    ]
    if not ids:
        return []
    started = time.process_time()
    with TemporaryDirectory() as folder:
        results = [drive_scoring.run(each, Path(folder, 'drive.mcap')) for each in ids]
    print(*sorted(drive_scoring.lines_of(results)), '', drive_scoring.markdown(results), sep='\n')
    print(f'\n{len(ids)} drives, {(time.process_time() - started) / len(ids) * 1000:.0f} ms of CPU each')
    flaws = {outcome for result in results for outcome, _ in result.flaws}
    found = [
        outcome != drive_scoring.MISSED
        for result in results
        for name, outcome in result.outcomes.items()
        if name in drives.FAULTS
    ]
    # A few numbers say little of a share.
    covered = [(each <= 2).mean() for each in drive_scoring.coverage(results).values() if len(each) >= 100]
    return [
        (
            not flaws & {drive_scoring.WRONG_FIX, drive_scoring.FALSE_ALARM},
            'drives: no wrong fix, no false alarm',
        ),
        (sum(found) >= 0.9 * len(found), 'drives: at least 90% of the faults are named'),
        (min(covered, default=1) >= 0.9, 'drives: for each key, at least 90% lie within two sigma'),
    ]


def _robots(rounds: int, only: str, seed: int) -> Claims:
    ids = [
        each for each in robots.sample(_ROBOTS * rounds, seed) if all(word in each for word in only.split())
    ]
    if not ids:
        return []
    started = time.process_time()
    with TemporaryDirectory() as folder:
        results = {each: robots.score(each, robots.write(each, Path(folder, 'robot.mcap'))) for each in ids}
    lines = [f'{outcome}: {each} {what}' for each, flaws in results.items() for outcome, what in flaws]
    print(*sorted(lines), '', robot_scoring.markdown(results), sep='\n')
    print(f'\n{len(ids)} robots, {(time.process_time() - started) / len(ids) * 1000:.0f} ms of CPU each')
    outcomes = [outcome for flaws in results.values() for outcome, _ in flaws]
    faults = sum(each.partition('@')[0] in robots.FAULTS for each in ids)
    return [
        (set(outcomes) <= {robot_scoring.MISSED}, 'robots: no wrong fix, no false alarm'),
        (
            outcomes.count(robot_scoring.MISSED) <= 0.1 * faults,
            'robots: at least 90% of the faults are named',
        ),
    ]


def rerun_robot(robot_id: str, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    path = robots.write(robot_id, folder / f'{robot_id}.mcap')
    print(path)
    for topic, series in read_bag(path, input_frame='enu').items():
        print(f'{topic}: fix {series.fix}, robot_fix {series.robot_fix}')
        for key, entry in series.measured.items():
            print(f'  {key}: {entry}')
        for finding in series.findings:
            print(f'  {finding["level"]} {finding["code"]}: {finding["text"]}')
    print(*[f'{outcome}: {what}' for outcome, what in robots.score(robot_id, path)] or ['right'], sep='\n')


def rerun_drive(drive_id: str, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    drive = drives.generate(drive_id)
    path = drives.write(drive, folder / f'{drive_id}.mcap')
    said = read_bag(path, **drive.setup.options)
    print(path, drive.setup, sep='\n')
    for topic, truth in drive.measured.items():
        print(f'{topic}: fix {said[topic].fix}, robot_fix {said[topic].robot_fix}')
        for key, entry in said[topic].measured.items():
            print(f'  {key}: {entry}, truly {truth[key]}')
        for finding in said[topic].findings:
            print(f'  {finding["level"]} {finding["code"]}: {finding["text"]}')
    result = drive_scoring.score(drive, said)
    print(*drive_scoring.lines_of([result]), result.outcomes, sep='\n')


def rerun(case: Case, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f'{str(case).replace("/", "_")}.mcap'
    built = scoring.build(case, DATA)
    said = scoring.diagnose(scoring.write(built.scene, path), built.scene.options)
    print(f'{path}\ngiven {built.scene.options}, right {built.scene.remedies}\n{built.seen}')
    for topic, (alarms, fix) in said.items():
        print(f'{topic}: fix {fix}', *(f'  {code}: {text}' for code, text in alarms.items()), sep='\n')
    result = scoring.score(case, built, path, said)
    for name, outcome in result.outcomes.items():
        print(f'{name}: {outcome}', f'({reason})' if (reason := result.reasons.get(name)) else '')


def _is_robot(text: str) -> bool:
    return text.partition('@')[0] in {*robots.HEALTHY, *robots.FAULTS}


def _parsed(text: str) -> Case | str:
    names, _, seed = text.partition('@')
    is_drive = seed.isdigit() and set(names.split('+')) <= {*drives.HEALTHY, *drives.DAMAGED, *drives.FAULTS}
    return text if is_drive or (seed.isdigit() and _is_robot(text)) else Case.parse(text)


def main() -> None:
    parser = argparse.ArgumentParser(prog='python -m benchmarks.sweep', description=__doc__)
    parser.add_argument(
        'id',
        nargs='?',
        type=_parsed,
        help='Run this one case, a drive such as imu-late@3, or a robot such as boat@3.',
    )
    parser.add_argument('folder', nargs='?', type=Path, help='Keep its recording here.')
    parser.add_argument(
        '--rounds', type=int, default=5, help=f'Of {_GENERATED + _REAL + _DRIVES + _ROBOTS} cases each.'
    )
    parser.add_argument('--part', choices=_PARTS, help='Default: all.')
    parser.add_argument('--only', default='', metavar='WORDS', help='Cases whose id holds all of these.')
    parser.add_argument('--seed', type=int, default=0, help='The tests use 0.')
    arguments = parser.parse_args()
    if arguments.id:
        with TemporaryDirectory() as scratch:
            is_case = isinstance(arguments.id, Case)
            again = rerun if is_case else rerun_robot if _is_robot(arguments.id) else rerun_drive
            again(arguments.id, arguments.folder or Path(scratch))
    else:
        run(arguments.rounds, arguments.only, arguments.seed, [arguments.part] if arguments.part else _PARTS)


if __name__ == '__main__':
    main()
