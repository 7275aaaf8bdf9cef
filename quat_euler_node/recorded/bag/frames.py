"""A recording's TF, for TF series and for `base_frame`.

It is played into a tree as the node would get it, which tells each sample's way and whether a link has
stopped. The moving links on that way are then looked up at the sample's stamp.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ...common.findings import Finding, Level
from ...common.text import counted, frame_name
from ...convert.algebra import Floats, Ints, normalised
from ...convert.validity import Cause
from ...decode.places import TF_TYPES
from ...decode.samples import Samples
from ...decode.texts import Texts
from ...tf.chain import Chain, Leg, chain_ends
from ...tf.history import History
from ...tf.mounting import Mounting
from ...tf.tree import FIRST_PATIENCE_S, Tree

# recording time, message, parent, child, quaternion, stamp
Update = tuple[int, int, str, str, list[float], int]
Ways = dict[tuple[Leg, ...], list[int]]  # the rows that wait to be looked up along each
_UNKNOWN = (np.nan,) * 4


class Sensor(NamedTuple):
    samples: Samples
    base_frame: str
    stamp_ns: Ints  # less its lag


class Frames:
    """The tree of one TF topic and its static twin."""

    def __init__(self, static: Iterable[Samples], chains: Sequence[str], start_ns: int) -> None:
        self.tree = Tree()
        self._history = History()
        self._used: dict[str, Chain] = {}  # by series
        self._outside: Counter[str] = Counter()
        self._problems: dict[str, dict[str, Finding]] = defaultdict(dict)
        self._start_ns = start_ns
        self._chains = {name: Chain(self.tree, *ends[1:]) for name in chains if (ends := chain_ends(name))}
        self._mountings: dict[str, Mounting] = {}
        self._answered: set[str] = set()
        self._static = deque(_updates(static))
        # A static link holds from the start, wherever it was recorded.
        for _, _, parent, child, xyzw, stamp_ns in reversed(self._static):
            self.tree.update(parent, child, xyzw, stamp_ns, 0.0, True)

    def foresee(self, links: Iterable[Samples]) -> None:
        """Take links well before they are played: a sample needs the one after it."""
        for samples in links:
            if ends := chain_ends(samples.series):
                self._history.add(*ends[1:], samples.recorded_ns, samples.time_ns, samples.xyzw)

    def play(self, links: Iterable[Samples], sensors: Sequence[Sensor]) -> list[Samples]:
        """Take a batch's links. Returns the chains' samples, then each sensor's with its mounts."""
        messages = [list(message) for _, message in groupby(_updates(links), itemgetter(0, 1))]
        found: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
        ways: dict[str, Ways] = defaultdict(lambda: defaultdict(list))
        questions = [self._questions(sensor) for sensor in sensors]
        events = [(message[0][0], -1, index, 0) for index, message in enumerate(messages)]
        for number, asked in enumerate(questions):
            events += [(time_ns, number, first, last) for time_ns, first, last in asked.spans(messages)]
        for time_ns, number, first, last in sorted(events):
            now = (time_ns - self._start_ns) / 1e9
            while self._static and self._static[0][0] <= time_ns:
                self.tree.update(*self._static.popleft()[2:], now, True)
            if number < 0:
                self._take(messages[first], now, found, ways)
            else:
                questions[number].mounts[first:last] = self._mount(questions[number], first, last, now)
        self._history.needed_from_ns = max(events, default=[self._history.needed_from_ns])[0]
        played = [self._chain_samples(name, rows, ways[name]) for name, rows in found.items()]
        for (samples, _, stamp_ns), asked in zip(sensors, questions, strict=True):
            self._look_up(samples.series, asked.ways, samples.recorded_ns, stamp_ns, asked.mounts)
            played.append(_mounted(samples, asked.mounts))
        return played

    def findings(self, series: str) -> list[Finding]:
        chain = self._used.get(series) or self._chains.get(series)
        found = [*self._problems.get(series, {}).values(), *(chain.ignored() if chain else ())]
        if count := self._outside[series]:
            text = f'Dropped {counted(count, "sample")} outside the stamps of a moving link'
            found.append(Finding('outside_link', Level.OK, f'{text}: tf2 does not extrapolate either.'))
        return found

    def static_chains(self) -> Iterator[Samples]:
        """One sample of each chain that no message on the TF topic has moved."""
        for name, chain in self._chains.items():
            if name not in self._answered and chain.is_static:
                yield self._chain_samples(name, [(self._start_ns, self._start_ns, chain.rotation(0.0))], {})

    def why_empty(self, series: str) -> str | None:
        problem = self._chains[series].problem(0.0) if series in self._chains else None
        return problem and problem.text

    def _take(
        self,
        message: list[Update],
        now: float,
        found: dict[str, list[tuple[Any, ...]]],
        ways: dict[str, Ways],
    ) -> None:
        update = self.tree.update
        children = [
            child
            for _, _, parent, child, xyzw, stamp_ns in message
            if update(parent, child, xyzw, stamp_ns, now, False)
        ]
        for name, chain in self._chains.items():
            if (stamp := chain.stamp_after(children)) is not None:
                self._answered.add(name)
                found[name].append((message[0][0], stamp, rotation := chain.rotation(now, as_sent=True)))
                if rotation is None:
                    self._note(name, chain.problem(now), now)
                elif len(chain.moving) > 1:
                    ways[name][chain.legs].append(len(found[name]) - 1)

    def _look_up(self, series: str, ways: Ways, recorded_ns: Ints, stamp_ns: Ints, rotations: Floats) -> None:
        for legs, listed in ways.items():
            rows = np.array(listed)
            rotations[rows] = self._history.rotations(legs, recorded_ns[rows], stamp_ns[rows])
            self._outside[series] += int(np.isnan(rotations[rows, 0]).sum())

    def _questions(self, sensor: Sensor) -> '_Questions':
        samples, base_frame, _ = sensor
        if base_frame not in self._mountings:
            self._mountings[base_frame] = Mounting(self.tree, base_frame)
        return _Questions(samples, self._mountings[base_frame])

    def _mount(self, asked: '_Questions', row: int, end: int, now: float) -> Any:
        series, frame = asked.samples.series, asked.frames[asked.which[row]]
        if asked.samples.cause[row] == Cause.MALFORMED:
            return _UNKNOWN
        chain = asked.mounting.chain(frame)
        if frame and (mount := chain.rotation(now)) is not None:
            if series not in self._answered and now < FIRST_PATIENCE_S:
                self._problems[series].pop('no_transform', None)  # waiting for the first /tf is no fault
            self._answered.add(series)
            self._used[series] = chain
            if chain.moving:
                asked.ways[chain.legs] += range(row, end)
            return mount
        self._note(series, asked.mounting.problem(frame, now), now)
        return _UNKNOWN if frame else 0.0

    def _note(self, series: str, problem: Finding | None, now: float) -> None:
        if problem and problem.code not in self._problems[series]:
            when = f'At {now:.1f} s: ' if series in self._answered else ''
            level = Level.WARN if series in self._answered else min(problem.level, Level.ERROR)
            self._problems[series][problem.code] = Finding(problem.code, level, when + problem.text)

    def _chain_samples(self, name: str, rows: list[tuple[Any, ...]], ways: Ways) -> Samples:
        *times, rotations = zip(*rows, strict=True)
        recorded_ns, stamp_ns = map(np.array, times)
        xyzw = np.array([_UNKNOWN if rotation is None else rotation for rotation in rotations], float)
        self._look_up(name, ways, recorded_ns, stamp_ns, xyzw)
        cause = np.where(np.isnan(xyzw[:, 0]), Cause.NO_TRANSFORM, 0)
        frames = Texts.repeated(self._chains[name].parent.encode(), len(rows))
        return Samples(name, TF_TYPES[0], recorded_ns, stamp_ns, normalised(xyzw.T).T, cause, None, frames)


class _Questions:
    """A sensor's samples, in spans that share one look-up."""

    # So that a link that stops is noticed even while no TF message comes.
    _LONGEST_SPAN_NS = 100_000_000

    def __init__(self, samples: Samples, mounting: Mounting) -> None:
        assert samples.body_frames
        self.samples, self.mounting = samples, mounting
        texts, self.which = samples.body_frames.distinct()
        self.frames = [frame_name(text) for text in texts]
        self.mounts = np.empty((len(samples.cause), 4))
        self.ways: Ways = defaultdict(list)

    def spans(self, messages: list[list[Update]]) -> Iterator[tuple[int, int, int]]:
        times = self.samples.recorded_ns
        before = np.searchsorted([message[0][0] for message in messages], times, 'right')
        keys = np.array([before, self.which, times // self._LONGEST_SPAN_NS, self.samples.cause])
        firsts = np.flatnonzero(np.r_[True, np.diff(keys).any(axis=0)])
        return zip(times[firsts].tolist(), firsts.tolist(), [*firsts[1:].tolist(), len(times)], strict=True)


def _updates(links: Iterable[Samples]) -> list[Update]:
    updates: list[Update] = []
    for samples in links:
        if (ends := chain_ends(samples.series)) and samples.message is not None:
            columns = samples.recorded_ns, samples.message, samples.xyzw, samples.time_ns
            rows = zip(*(column.tolist() for column in columns), strict=True)
            updates += [(time_ns, message, *ends[1:], xyzw, stamp) for time_ns, message, xyzw, stamp in rows]
    return sorted(updates, key=itemgetter(0, 1))


def _mounted(samples: Samples, mounts: np.ndarray) -> Samples:
    cause = np.where((samples.cause == 0) & np.isnan(mounts[:, 0]), Cause.NO_TRANSFORM, samples.cause)
    return replace(samples, cause=cause, mounts=mounts)
