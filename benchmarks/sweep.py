"""Puts faults into generated motion and real recordings, and counts what `bag` makes of them."""

import argparse
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from .measure import DATA, require

_ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(_ROOT / 'test'))

from support.sweep import scoring, table  # noqa: E402
from support.sweep.cases import Case, sample  # noqa: E402

_GENERATED, _REAL = 400, 100  # cases in a round


def run(rounds: int, only: str = '', seed: int = 0) -> None:
    cases = sample(_GENERATED * rounds, seed)
    if DATA.is_dir():
        cases += sample(_REAL * rounds, seed, real=True)
    else:
        print('The public recordings are absent; QUAT_EULER_TEST_DATA names their folder.')
    cases = [case for case in cases if all(word in str(case) for word in only.split())]
    if not cases:
        raise SystemExit(f'no case matches {only!r}')
    started = time.process_time()
    with TemporaryDirectory() as folder:
        results = [scoring.run_case(case, Path(folder, 'case.mcap'), DATA) for case in cases]
    print(*table.lines_of(results, *reversed(table.SHORTFALLS)), '', table.markdown(results), sep='\n')
    print(f'\n{len(cases)} cases, {(time.process_time() - started) / len(cases) * 1000:.0f} ms of CPU each')
    share = table.share_found(results)
    print(f'{share:.1%} of the faults that can be shown are mended or named')
    require(
        not table.lines_of(results, scoring.WRONG_FIX, scoring.FALSE_ALARM), 'no wrong fix, no false alarm'
    )
    require(share >= 0.9 or not any(case.faults for case in cases), 'that is at least 90%')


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


def main() -> None:
    parser = argparse.ArgumentParser(prog='python -m benchmarks.sweep', description=__doc__)
    parser.add_argument('id', nargs='?', type=Case.parse, help='Run this one case.')
    parser.add_argument('folder', nargs='?', type=Path, help='Keep its recording here.')
    parser.add_argument('--rounds', type=int, default=5, help=f'Of {_GENERATED + _REAL} cases each.')
    parser.add_argument('--only', default='', metavar='WORDS', help='Cases whose id holds all of these.')
    parser.add_argument('--seed', type=int, default=0, help='The tests use 0.')
    arguments = parser.parse_args()
    if arguments.id:
        with TemporaryDirectory() as scratch:
            rerun(arguments.id, arguments.folder or Path(scratch))
    else:
        run(arguments.rounds, arguments.only, arguments.seed)


if __name__ == '__main__':
    main()
